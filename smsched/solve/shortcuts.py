"""The setups among some jobs, short enough that no schedule is lost by leaving the other jobs out.

A job that is left out may be the quick way from one job to another, or the only one that is not forbidden.
"""

from typing import NamedTuple

import numpy as np

from smsched.models.form.data import NEVER
from smsched.models.form.jobs import Jobs, is_one_row
from smsched.models.machines import MachineProblem
from smsched.models.run import Run


class Setups(NamedTuple):
    """Scaled, with `NEVER` for a forbidden changeover."""

    family: np.ndarray  # [job]; any spacers come last
    table: np.ndarray  # [machine, or table of `Jobs`; previous family, or one row; next family]
    initial: np.ndarray  # [machine, job]
    is_exact: bool  # they allow no schedule that the whole problem's would not


class Shortcuts:
    def __init__(self, problem: MachineProblem, budget: Run, *, forbids: bool) -> None:
        """Unless it `forbids`, the forbidden changeovers take no time."""
        jobs, self._budget = problem.jobs, budget
        (between, first), time = problem.forbidden, NEVER if forbids else 0
        jobs = jobs._replace(initial_setup=np.where(first, time, jobs.initial_setup))
        if between is not None:
            jobs = jobs._replace(setup=np.where(between, time, jobs.setup))
        self._jobs, self._free = jobs, problem.unfixed or jobs
        self._quickest: tuple[np.ndarray, np.ndarray] | None = None

    def as_stated(self) -> Setups:
        return Setups(self._jobs.family, self._jobs.setup, self._jobs.initial_setup, is_exact=True)

    def quickest_ways(self, named: list[int]) -> Setups:
        """All the work between two jobs counts as a setup, so no rule may depend on when setups are done."""
        jobs = self._jobs
        if self._quickest is None:
            self._quickest = _quickest_setups(jobs, self._free.eligible, self._free.processing, self._budget)
        families, family = np.unique(jobs.family[named], return_inverse=True)
        square = np.ix_(np.arange(len(jobs.eligible)), families, families)
        table = self._quickest[0][square]
        initial = np.minimum(jobs.initial_setup[:, named], self._quickest[1][:, families[family]])
        differs = table != jobs.setup[np.ix_(jobs.setup_table, families, families)]
        differs &= ~np.diag(np.bincount(family) == 1)  # no job follows itself
        is_exact = not differs.any() and np.array_equal(initial, jobs.initial_setup[:, named])
        return Setups(family, table, initial, is_exact)

    def with_spacers(self, named: list[int], mounted: list[int]) -> Setups:
        """The setups as they are, and optional *spacers*, each of which can stand for a run of other jobs.

        A job needs one if its setup is shorter behind those, or if they can take its mould off.
        """
        jobs, is_square = self._jobs, not is_one_row(self._jobs.setup)
        others, initial = np.delete(np.arange(len(jobs.family)), named), jobs.initial_setup[:, named]
        families, family = np.unique(jobs.family[named], return_inverse=True)
        into, out_of = jobs.setup[:, :, families], jobs.setup[:, families] if is_square else jobs.setup
        table = out_of[:, :, families]
        entry = into[:, np.unique(jobs.row[others])].min(axis=1, keepdims=True, initial=NEVER)
        gains = (entry < table).any(axis=(0, 1))[family]
        gains |= (entry[jobs.setup_table, 0][:, family] < initial).any(axis=0)
        count = min(int((gains | np.isin(named, mounted)).sum()), len(others))
        if not count:
            return Setups(family, table, initial, is_exact=True)
        leaving = out_of[:, :, np.unique(jobs.family[others])].min(axis=2, keepdims=True)
        table = np.concatenate([table, leaving], axis=2)
        if is_square:
            table = np.concatenate([table, np.pad(entry, ((0, 0), (0, 0), (0, 1)))], axis=1)
        opening = jobs.initial_setup[:, others].min(axis=1, keepdims=True).repeat(count, axis=1)
        family = np.append(family, [len(families)] * count)
        return Setups(family, table, np.hstack([initial, opening]), is_exact=False)


def _quickest_setups(
    jobs: Jobs, eligible: np.ndarray, lengths: np.ndarray, budget: Run
) -> tuple[np.ndarray, np.ndarray]:
    """By Floyd and Warshall: `[machine, family, next]`, and `[machine, family]` from the start via others.

    Raises `TimeoutError` if the budget ends first.
    """
    size, tables = jobs.setup.shape[1], []
    for machine, table in enumerate(jobs.setup_table):
        can_run = eligible[machine]
        through, opening = np.full(size, NEVER), np.full(size, NEVER)
        np.minimum.at(through, jobs.family[can_run], lengths[machine, can_run])
        np.minimum.at(opening, jobs.family[can_run], (jobs.initial_setup + lengths)[machine, can_run])
        ways = np.vstack([jobs.setup[table], (opening[:, None] + jobs.setup[table]).min(axis=0)])
        for via in np.flatnonzero(through < ways.max()):
            if budget.stopped:
                raise TimeoutError
            np.minimum(ways, ways[:, via, None] + through[via] + ways[via], out=ways)
        tables.append(ways)
    return np.array(tables)[:, :-1], np.array(tables)[:, -1]
