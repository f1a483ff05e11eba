"""Splits a root by cost, where the incumbent is too far above the bound for fixing to shrink its graph.

The schedules up to a low cap have a small graph, and their tree is quick. If it holds none, the bound has
reached the cap, and the next cap is higher. So the proof need not wait for the search.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from smsched.exact.dp.ascent import new_ascent
from smsched.exact.dp.fixed_point import scaled, unscaled
from smsched.exact.dp.relaxation import Relaxation
from smsched.exact.dp.tree import Node
from smsched.models.limits import INFINITY

_SHRINK = 0.7  # from one try for the first cap to the next, as measured from the bound
_GROWTH = 1.4  # from one cap to the next, likewise. Each then takes about three times the work of the last


class Caps(NamedTuple):
    """In arcs."""

    small: int  # the first cap's graph
    large: int  # a root that is worth splitting


def is_large(node: Node, graph: Any, caps: Caps) -> bool:
    return node.depth == 0 and node.cap == INFINITY and graph.size > caps.large


def by_cost(relaxation: Relaxation, node: Node, limit: int, caps: Caps, stop_flag: np.ndarray) -> list[Node]:
    """The node up to its next cap, and the remainder, unless that cap would be near the limit."""
    graph, ascent, shift = node.graph.copy(), new_ascent(node.multipliers, node.step), relaxation.grid.shift

    def evaluate() -> int:
        return relaxation.raise_bound(graph, ascent, 0, INFINITY, stop_flag)[0]

    value = evaluate()
    least = unscaled(value, shift)
    bound = max(node.bound, least)
    if bound > limit:
        return []
    cap = least + int(_GROWTH * (bound - least)) if node.is_remainder else limit
    while not node.is_remainder and graph.size > caps.small and cap > bound and not stop_flag[0]:
        cap = bound + int(_SHRINK * (cap - bound))
        relaxation.fix(graph, scaled(cap, shift) - value, stop_flag)
        evaluate()
    # The lower bound tells the nodes of the new tree apart. The run has taken the higher one already.
    part = replace(node, bound=least, cap=limit, is_remainder=False)
    if least + _GROWTH * (cap - least) >= limit:
        return [part]
    relaxation.fix(graph, scaled(cap, shift) - value, stop_flag)
    step = node.step * (cap + 1 - least) / (limit + 1 - least)
    return [
        replace(part, graph=graph.copy(), step=step, cap=cap),
        replace(node, bound=cap + 1, is_remainder=True),
    ]
