import sys

from smsched.kernels import clock

sys.modules[__name__] = clock
