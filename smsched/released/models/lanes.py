import sys

from smsched.kernels import lanes

sys.modules[__name__] = lanes
