"""The squeezes of custom models. On a tiny problem, the solver or the search would settle all by itself."""

import random
from contextlib import ExitStack, contextmanager
from itertools import chain, islice, repeat
from unittest.mock import patch

from smsched.exact.cpsat.attempts import CpSatAttempts
from smsched.exact.custom import editable
from smsched.exact.dp.branching import Split
from smsched.exact.dp.side import nodes, states
from smsched.exact.dp.side.proof import SideProof
from smsched.exact.mip.attempts import MipAttempts
from smsched.solve import custom_models, hybrid
from smsched.solve.neighbourhoods import Neighbourhoods


@contextmanager
def _all(*patches):
    with ExitStack() as stack:
        for each in patches:
            stack.enter_context(each)
        yield


def _off(owner, name):
    return patch.object(owner, name, lambda *_: None)


def as_if_large(*_):
    return _all(patch.object(editable, "_FEW_JOBS", 0), patch.object(hybrid, "_FIRST_ROUND", 0.01))


def tree_alone(steps, _):
    """No schedule comes from anywhere but the tree's leaves; or after some `steps`, from all that is open."""
    shares, own_steps = hybrid.Shares(0, 1, 0, 100 if steps else 0), SideProof.steps
    return _all(
        *(_off(attempts, "start") for attempts in (CpSatAttempts, MipAttempts)),
        _off(hybrid._Hybrid, "_hand_in"),
        _off(Neighbourhoods, "improve"),
        patch.object(custom_models, "advise", lambda *_: editable.Advice()),
        patch.multiple(hybrid, OURS_AHEAD=shares, SOLVER_AHEAD=shares),
        patch.object(
            SideProof, "steps", lambda *given: chain(islice(own_steps(*given), steps or None), repeat(False))
        ),
    )


def tight_side(_, optimum):
    """As if a solution were known that is just worse than the optimum."""
    ceiling = hybrid._Hybrid.ceiling.fget

    def tight(self):
        return min(ceiling(self), optimum - self._translation.constant + 1e-7)

    return patch.object(hybrid._Hybrid, "ceiling", property(tight))


def side_cells(count, _):
    return patch.object(states, "choose_cell", lambda network, axes, span, memory: span // count + 1)


def side_span(cells, _):
    """The graph ends early, so that jobs run beyond it."""
    grid = states.network_grid
    return patch.object(
        states,
        "network_grid",
        lambda network, kinds, span, *rest: grid(network, kinds, min(span, cells), *rest),
    )


def side_splits(seed, _):
    """Random ones, until all whole variables are fixed."""
    rng = random.Random(seed)

    def choose(side, domain, spread, price, arcs):
        open_ones = [
            at for at, is_whole in enumerate(side.is_whole) if is_whole and domain.low[at] < domain.high[at]
        ]
        splits = [
            Split(
                "variable",
                at,
                rng.randrange(int(domain.low[at]), int(min(domain.high[at], domain.low[at] + 50))),
            )
            for at in open_ones
        ]
        return rng.sample(splits + arcs, min(len(splits + arcs), 1))

    return patch.object(nodes, "ranked_splits", choose)


def side_passes(count, _):
    return patch.multiple(nodes, _PASSES=count, _PROBE_PASSES=count)
