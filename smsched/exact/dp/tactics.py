"""How the nodes of a proof share out their work. None of this bears on whether a bound is valid."""

from typing import NamedTuple

from smsched.exact.dp.deepening import Caps
from smsched.exact.dp.graph import Grid
from smsched.exact.dp.instance import Subject
from smsched.exact.dp.lists import Lists
from smsched.models.limits import INFINITY


class Tactics(NamedTuple):
    label_share: float  # of the work on a node's multipliers, for its labels
    root_label_share: float
    probes: int  # splits that a node tries before it picks one
    stalled_probes: int  # likewise, if the last split gained next to nothing
    caps: Caps | None = None  # see `deepening`
    # A tree that has not ended after so many nodes starts again. Then the labels get this share on top, in
    # each node that its split has hardly lifted.
    second_try_after: int = INFINITY
    flat_label_share: float = 0


_USUAL = Tactics(label_share=0.3, root_label_share=0.3, probes=1, stalled_probes=8)
# Labels that fill all machines at once close most nodes and find the schedules. The bound is too flat for
# a trial to tell splits apart. Where splits do not lift it, they hardly spare the labels any work.
_LISTS = Tactics(
    label_share=5,
    root_label_share=50,
    probes=1,
    stalled_probes=1,
    second_try_after=400,
    flat_label_share=1500,
)
# Labels that fill unlike machines one by one close only tiny nodes, and their beams find poor schedules.
_UNRELATED = Tactics(
    label_share=0.05, root_label_share=0.05, probes=3, stalled_probes=3, caps=Caps(40_000, 160_000)
)
# With several valleys in a cost, the search stays far off and the beams run dry, but small graphs are quick.
_VALLEYS = Tactics(
    label_share=0.3, root_label_share=0.3, probes=3, stalled_probes=3, caps=Caps(20_000, 40_000)
)


def tactics_for(subject: Subject, grid: Grid) -> Tactics:
    if isinstance(subject.program, Lists):
        return _LISTS
    if needs_labels(subject, grid):
        return _USUAL
    return _VALLEYS if subject.has_valleys else _UNRELATED if len(grid.machines) > 1 else _USUAL


def needs_labels(subject: Subject, grid: Grid) -> bool:
    """Branching cannot win back what a lossy grid loses, nor keep a rule that the graph lacks."""
    return grid.lossy or not subject.has_tight_graph
