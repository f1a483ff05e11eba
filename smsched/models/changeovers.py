"""`Changeovers`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

ANY = "*"
COMBINE = ("sum", "longest")


class Changeovers(NamedTuple):
    """Setups as rules on the jobs' attributes, to be given as `setup=`. The problem that gets it checks it.

    A rule applies only where its attribute changes. Of an attribute's rules that fit a change, the one wins
    that names the most of from, to and machine, and of two such the longer. A change that no rule covers
    takes no time, and gets a notice.

    Args:
        attributes: From an attribute's name to its `[job]` values, which are texts. None is a value of its
            own, which only "*" fits.
        rules: Rows (attribute, from, to, time), or with a fifth, the name or index of the one machine on
            which the rule holds. "*" is any value, and a time of `inf` forbids the change. A rule whose
            attribute is None applies between any two jobs.
        initial: From a machine's name or index to a dict of the values that it is set up for. Its first job
            changes over from those as from a job before it, and cannot be one to which that is forbidden. An
            attribute that the dict lacks takes no time. Other machines have the problem's `initial_setup`.
        combine: "sum" adds the attributes' times up, and "longest" takes the longest of them.
    """

    attributes: Mapping[str, Any]
    rules: Iterable[Sequence[Any]]
    initial: Mapping[Any, Mapping[str, str | None]] | None = None
    combine: str = "sum"


class ChangeoverRule(NamedTuple):
    """A row of a problem's own `Changeovers`."""

    attribute: str | None
    before: str
    after: str
    time: float
    machine: int | None = None
