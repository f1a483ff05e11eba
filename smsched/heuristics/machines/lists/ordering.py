"""Builds a trial's order from the jobs that a move takes, so that each stays behind those it must follow."""

from smsched.heuristics.machines.lists.state import HIGH, LOW, MOVED, ListWalk
from smsched.kernels.jit import inline, inner

_TAKEN, _WAITING, _LISTED = 1, 2, 3  # a job's status


@inner
def take(walk: ListWalk, job: int, target: int, choice: int) -> None:
    """It goes before the job at the kept position `target`, and behind all that were sent there earlier."""
    trial, counters, position = walk.trial, walk.counters, walk.kept.position[job]
    index = counters[MOVED]
    while index and trial.target[index - 1] > target:
        trial.moved[index], trial.target[index] = trial.moved[index - 1], trial.target[index - 1]
        index -= 1
    trial.moved[index], trial.target[index] = job, target
    trial.status[job], trial.choice[job] = _TAKEN, choice
    counters[MOVED] += 1
    counters[LOW], counters[HIGH] = (
        min(counters[LOW], position, target),
        max(counters[HIGH], position + 1, target),
    )
    if walk.model.tied:  # those before it may have been pushed for its sake
        routings = walk.model.routings
        counters[LOW] = min(
            counters[LOW], walk.kept.position[routings.jobs[routings.first[routings.of[job]]]]
        )


@inner
def build_order(walk: ListWalk) -> None:
    """A job that would come before one that it must follow waits, and comes right behind that."""
    kept, trial, low, high = walk.kept, walk.trial, walk.counters[LOW], walk.counters[HIGH]
    at, index = low, 0
    for position in range(low, high + 1):
        while index < walk.counters[MOVED] and trial.target[index] == position:
            at = _list(walk, trial.moved[index], at)
            index += 1
        if position < high and not trial.status[kept.order[position]]:
            at = _list(walk, kept.order[position], at)
    for position in range(low, high):
        trial.status[kept.order[position]] = 0


@inner
def sort_by_time(walk: ListWalk) -> None:
    """The trial gets the jobs by the starts of their setups, as far as links allow. It sorts by insertion."""
    kept, order, n = walk.kept, walk.trial.order, len(walk.kept.order)
    for position in range(1, n):
        job, at = order[position], position
        while at and kept.machine[job] >= 0 and kept.setup_start[order[at - 1]] > kept.setup_start[job]:
            if _must_follow(walk, job, order[at - 1]):
                break
            order[at] = order[at - 1]
            at -= 1
        order[at] = job
    walk.counters[LOW], walk.counters[HIGH] = 0, n


@inline
def _must_follow(walk: ListWalk, job: int, other: int) -> bool:
    links = walk.board.form.links
    for link in range(links.first_before[job], links.first_before[job + 1]):
        if links.before[link] == other:
            return True
    return False


@inline
def _list(walk: ListWalk, job: int, at: int) -> int:
    """Gives the next free position."""
    trial, links = walk.trial, walk.board.form.links
    if not walk.model.linked:
        trial.order[at], trial.status[job] = job, _LISTED
        return at + 1
    trial.stack[0], trial.status[job] = job, _WAITING
    size = int(_is_free(walk, job))
    while size:
        size -= 1
        job = trial.order[at] = trial.stack[size]
        trial.status[job], at = _LISTED, at + 1
        for link in range(links.first_after[job], links.first_after[job + 1]):
            if trial.status[links.after[link]] == _WAITING and _is_free(walk, links.after[link]):
                trial.stack[size] = links.after[link]
                size += 1
    return at


@inline
def _is_free(walk: ListWalk, job: int) -> bool:
    links = walk.board.form.links
    for link in range(links.first_before[job], links.first_before[job + 1]):
        before = links.before[link]
        if walk.trial.status[before] != _LISTED and walk.kept.position[before] >= walk.counters[LOW]:
            return False
    return True
