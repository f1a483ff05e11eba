"""A relaxation for jobs in families, or without setups, whose size grows with the jobs and not their pairs.

It stands in for the graph of `exact.dp`, with the same labels and tree. See docs/proof-batches.md.

| Step | Modules |
|---|---|
| The problem: families, and costs in linear pieces | `model`, `curves`, `trimming` |
| The graph | `graph`, `building`, `tolls` |
| Multipliers, and reduced-cost fixing | `paths`, `dual`, `fixing` |
| What the tree uses | `root`, `relaxation` |
"""
