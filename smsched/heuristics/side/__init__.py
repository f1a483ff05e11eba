"""A search under side constraints: a list of jobs, a decoder that propagates the rows, and annealing."""
