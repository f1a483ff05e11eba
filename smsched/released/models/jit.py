import sys

from smsched.kernels import jit

sys.modules[__name__] = jit
