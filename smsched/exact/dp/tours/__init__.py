"""The bound for one machine on which only changeovers cost anything. See docs/proof-tours.md.

| Step | Modules |
|---|---|
| The jobs as the nodes of a path, with all that is known of their order | `tour` |
| Sets of arcs of which every path takes one, and how to find those that the program lacks | `cuts` |
| Prices for nodes and cuts, from a linear program | `program`, `tolls` |
| Labels from one end of the path, and where they meet those from the other | `labels`, `halves` |
| Ever wider sweeps from both ends in turn | `proof` |
"""
