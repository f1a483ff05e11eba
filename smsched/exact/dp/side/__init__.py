"""Branch and bound under side constraints, on the graph of `exact.dp`. See docs/proof-custom.md.

| Step | Module |
|---|---|
| The graph, and the values that variables can have in each of its states | `states` |
| What is left in a node, and what follows from that | `domain`, `holes` |
| Which rows get multipliers, and the bound that those give | `multipliers`, `dual` |
| What to branch on | `splits` |
| The work on one node, and the tree | `nodes`, `proof` |
"""
