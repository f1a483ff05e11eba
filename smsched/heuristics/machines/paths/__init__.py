"""The search for the makespan of routings, on a smooth measure of all paths through a schedule."""
