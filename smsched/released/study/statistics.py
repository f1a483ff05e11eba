import sys

from smsched.study.analysis import statistics

sys.modules[__name__] = statistics
