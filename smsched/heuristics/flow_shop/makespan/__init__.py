"""`heuristic` for flow shops: beam searches, with iterated greedy on vector lanes between them."""
