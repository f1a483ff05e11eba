"""What the searches and the proofs of a flow shop's makespan share: its bounds and its search tree."""
