import sys

from smsched.kernels import rng

sys.modules[__name__] = rng
