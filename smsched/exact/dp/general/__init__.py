"""`dp` for any form, on the graph and the labels of `exact.dp`. See docs/proof-rules.md.

| Step | Modules |
|---|---|
| From an objective and a target to a sum of costs within windows | `subproblem`, `windows`, `axis` |
| A first bound at any size | `prices`, `pooling` |
| What may follow what, and the graph of that | `network`, `graph`, `groups` |
| What steers the work | `resemblance` |
| The labels | `extension` |
| One subproblem, from its root to its answer | `attempt` |
| Precedence between machines | `cases` |
| Which subproblem comes next | `proof` |
"""
