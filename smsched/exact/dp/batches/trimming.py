"""A relaxed problem whose graph is far smaller: any job may be left out, for well more than it is worth.

Most states of a large graph are those of jobs that end very late, and they have most of its arcs.
"""

import numpy as np

from smsched.exact.dp.batches.model import Model

_ABOVE_OWN = 2  # a fee is so many times the job's multiplier, plus the mean one, so that both can grow
_MOST_TRIPLES = 30_000_000  # of families, over all kinds of machine: their shortest ways take that long
_KEPT = 0.9  # of the shorter half of the changeovers, on average; or the ways take too much of the bound


def by_shortest_ways(model: Model) -> Model | None:
    """Each changeover by its shortest way through other families. None if that changes too much."""
    kinds, _, families = model.setup.shape
    if kinds * families**3 > _MOST_TRIPLES:
        return None
    setup, price = model.setup.copy(), model.price.copy()
    for table, stated in ((setup, model.setup), (price, model.price)):
        for via in range(families):
            np.minimum(table, table[:, :, via, None] + table[:, None, via], out=table)
        is_short = stated <= np.median(stated)
        if table[is_short].sum(dtype=float) < _KEPT * stated[is_short].sum(dtype=float):
            return None
    return model._replace(setup=setup, price=price)


def trimmed(model: Model, multipliers: np.ndarray, limit: int) -> Model:
    """For a model `by_shortest_ways`, in which leaving a job out neither delays nor burdens another."""
    worth = multipliers.clip(0)
    fee = np.minimum(_ABOVE_OWN * worth + worth.mean() + 1, limit + 1).astype(np.int64)
    return model._replace(rejection=np.minimum(model.rejection, fee), is_trimmed=True)
