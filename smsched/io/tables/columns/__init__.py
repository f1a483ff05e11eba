"""Which columns of a job table are used, and the doubts about the others."""
