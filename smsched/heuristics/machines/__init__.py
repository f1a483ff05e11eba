"""Our searches for one machine and parallel machines, and what they share."""
