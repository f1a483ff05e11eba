"""The integer form of a problem on one machine or parallel machines, which is all that engines read."""
