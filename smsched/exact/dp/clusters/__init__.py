"""The cluster graph: the relaxation for jobs that come in many small groups, or too many for an arc each.

| Part | Modules |
|---|---|
| The problem, and which jobs form a cluster | `model`, `clustering` |
| The graph, its shortest paths, and reduced-cost fixing | `graph`, `paths`, `tracing`, `fixing` |
| Its place in a proof | `relaxation`, `root` |

docs/proof-clusters.md has the argument.
"""
