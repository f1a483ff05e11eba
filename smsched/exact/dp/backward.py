"""Reverses time for `lists`, so that its labels start with the jobs that end last.

A relaxation mostly falls short among the late jobs, and early ones that are on time have countless orders of
equal cost. Labels that meet the late jobs first have raised the bound before they grow too many.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.completion import Completion
from smsched.exact.dp.fixed_point import DEAD, LOWEST, scaled
from smsched.exact.dp.graph import Grid, live_cells
from smsched.exact.dp.swaps import gains_by_swap
from smsched.kernels.jit import inner, kernel
from smsched.kernels.reference import by_reference
from smsched.models.form.jobs import Jobs
from smsched.models.timing.convex import job_cost

_MOST_ENDINGS, _MOST_TRIES = 200_000, 3_000_000  # beyond these, the labels go forward


class Mirror(NamedTuple):
    origin: int  # the time that is now 0
    completion: Completion
    starts: np.ndarray  # [way, machine]: the ways in which the machines can end, in the new time


def last_end(jobs: Jobs, grid: Grid) -> int:
    """Of any machine; -1 if one may be idle, or the grid loses something or does not reach that far."""
    machines, lengths = len(jobs.processing), jobs.processing[0]
    last = min(int(lengths.sum()) // machines + int(lengths.max()), int(lengths.sum()))
    return -1 if jobs.release.any() or grid.lossy or last >= grid.cells else last


def mirrored(jobs: Jobs, grid: Grid, completion: Completion, limit: int, room: int) -> Mirror | None:
    """None without a `last_end`, or if there are more ways to end than `room`."""
    n, lengths, machines = grid.n, jobs.processing[0], len(completion.kind)
    work, longest = int(lengths.sum()), int(lengths.max())
    origin = last_end(jobs, grid)
    if origin < 0:
        return None
    to_go = np.full((n + 1, grid.cells), DEAD, np.int32)
    if not _find_ways_in(jobs, grid, completion, origin, to_go, np.zeros((2, n), np.int64)):
        return None
    most = scaled(limit, grid.shift) - int(completion.multiplier.sum())
    starts = np.zeros((min(room, _MOST_ENDINGS) + 1, machines), np.int64)
    count = _list_endings(
        to_go[n, : origin + 1], machines * origin - work, longest, most, _MOST_TRIES, starts
    )
    if count == len(starts):
        return None
    live = live_cells(to_go)
    mirror = completion._replace(
        cost_to_go=to_go,
        window=live,
        follows=np.ones_like(completion.follows),
        last_start=live[:n, 1] - lengths,
    )
    return Mirror(origin, mirror, starts[:count])


@kernel
def _find_ways_in(
    all_jobs: Jobs, own_grid: Grid, own_completion: Completion, origin: int, to_go: np.ndarray,
    ended: np.ndarray,
) -> bool:  # fmt: skip
    """`to_go[job, origin - t]` gets the best path of live states, up to a start of that job at t.

    Row n gets the best that ends at t. False if a value is out of range. `ended` is room for jobs and values.
    """
    jobs, grid, completion = by_reference(all_jobs), by_reference(own_grid), by_reference(own_completion)
    n, lengths = grid.n, jobs.processing[0]
    for time in range(origin + 1):
        count, least = 0, DEAD if time else 0
        for job in range(n):
            if lengths[job] <= time and to_go[job, origin - time + lengths[job]] != DEAD:
                value = to_go[job, origin - time + lengths[job]] - completion.multiplier[job]
                value = min(value + scaled(job_cost(jobs, job, time), grid.shift), DEAD - 1)
                ended[0, count], ended[1, count], least = job, value, min(least, value)
                count += 1
        if least < LOWEST:
            return False
        to_go[n, origin - time] = least
        for job in range(n):
            end, best = time + lengths[job], DEAD if time else 0
            if end <= origin and completion.cost_to_go[job, end] != DEAD:
                for index in range(count):
                    previous, value = ended[0, index], ended[1, index]
                    if value < best and previous != job:
                        best = best if gains_by_swap(jobs, completion, 0, previous, job, end) else value
                to_go[job, origin - time] = best
    return True


@kernel
def _list_endings(value: np.ndarray, total: int, spread: int, most: int, tries: int, out: np.ndarray) -> int:
    """Rising rows of times that add up to `total`, lie within `spread` and are worth at most `most`.

    Returns their number; or that of the rows of `out`, if they or the tries do not suffice.
    """
    machines, count, place, least = out.shape[1], 0, 0, DEAD
    for each in value:
        least = min(least, each)
    out[0, 0] = -1
    while place >= 0:
        row, tries = out[count], tries - 1
        if tries < 0:
            return len(out)
        left, worth = _before(row, place, value, total)
        later = machines - 1 - place
        top = min(row[0] + spread, len(value) - 1) if place else len(value) - 1
        row[place] = time = max(row[place] + 1, left - later * top)
        if time > top or time * (later + 1) > left:
            place -= 1
        elif value[time] == DEAD or worth + value[time] + later * least > most:
            continue
        elif later:
            place += 1
            row[place] = time - 1
        elif count + 1 == len(out):
            return len(out)
        else:
            count += 1
            for machine in range(machines):
                out[count, machine] = row[machine]
    return count


@inner
def _before(row: np.ndarray, place: int, value: np.ndarray, total: int) -> tuple[int, int]:
    """What the times before this place leave of `total`, and their worth."""
    worth = 0
    for index in range(place):
        total, worth = total - row[index], worth + value[row[index]]
    return total, worth
