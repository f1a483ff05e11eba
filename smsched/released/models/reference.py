import sys

from smsched.kernels import reference

sys.modules[__name__] = reference
