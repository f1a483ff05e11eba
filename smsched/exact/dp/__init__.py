"""`dp` for one machine and parallel machines.

`prices` gives a first bound at any size. `graph`, `paths` and `fixing` are the Lagrangian relaxation, whose
multipliers `ascent` tunes. `labels` and `sweep` are the bounded dynamic program. `proof` puts them together,
and `branching` splits what is too large for one sweep.
"""
