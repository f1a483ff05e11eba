"""Branch and bound for the permutation flow shop."""
