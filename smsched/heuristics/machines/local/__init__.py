"""`heuristic` for one machine and parallel machines: iterated local search inside a small population."""
