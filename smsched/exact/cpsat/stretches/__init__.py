"""CP-SAT on a stretch of a schedule, as a small problem of its own. What it proves there proves nothing."""
