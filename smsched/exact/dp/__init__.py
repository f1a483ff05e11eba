"""`dp` for one machine and parallel machines. docs/proof.md says why each step is sound.

| Step | Modules |
|---|---|
| A first bound at any size | `reduction`, `instance`, `capacity` |
| The Lagrangian relaxation | `sizing`, `fixed_point`, `graph`, `paths` |
| Its multipliers, and reduced-cost fixing | `dual`, `ascent`, `fixing` |
| Other graphs for it | `batches`, `clusters` |
| Their first multipliers, and those of many jobs | `guessing`, `climb`, `refining` |
| The bounded dynamic program | `completion`, `labels`, `extension`, `swaps`, `sweep` |
| Its labels for identical machines | `lists`, `outlook`, `backward` |
| Labels from both ends, where only changeovers count | `tours` |
| Branch and bound around them | `root`, `relaxation`, `node_solver`, `tactics`, `tree`, `proof` |
| Ways to split a node | `branching`, `probing`, `precedence`, `deepening` |
"""
