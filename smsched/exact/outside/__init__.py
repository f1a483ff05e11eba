"""CP-SAT and HiGHS in a process of their own, which can be ended when they do not listen."""
