import sys

from smsched.study.analysis import references

sys.modules[__name__] = references
