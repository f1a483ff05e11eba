"""Methods that prove bounds. They never import from `smsched.heuristics`."""
