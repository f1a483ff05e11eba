"""`dp` for one machine and parallel machines. docs/proof.md says why each step is sound.

| Step | Modules |
|---|---|
| A first bound at any size | `reduction`, `instance`, `capacity` |
| The Lagrangian relaxation | `sizing`, `fixed_point`, `graph`, `paths` |
| Its multipliers, and reduced-cost fixing | `dual`, `ascent`, `fixing` |
| The bounded dynamic program | `completion`, `labels`, `extension`, `swaps`, `sweep` |
| Branch and bound around them | `root`, `relaxation`, `node_solver`, `branching`, `tree`, `proof` |
"""
