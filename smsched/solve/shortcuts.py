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

    family: np.ndarray  # [job]
    table: np.ndarray  # [machine, previous family, next family]; the first two axes may have the length 1
    initial: np.ndarray  # [machine, job]
    is_exact: bool  # none is shorter than in the whole problem


class Shortcuts:
    def __init__(self, problem: MachineProblem, budget: Run, *, forbids: bool) -> None:
        """Unless it `forbids`, the forbidden changeovers take no time."""
        jobs, self._budget = problem.jobs, budget
        if (is_forbidden := problem.stated.get("forbidden")) is not None:
            jobs = jobs._replace(setup=np.where(is_forbidden, NEVER if forbids else 0, jobs.setup))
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
        return self._setups(named, family, table, initial, differs)

    def last_setups(self, named: list[int], spacers: int) -> Setups:
        """Only the setup right before a job counts, which may follow any job that is left out.

        Behind the named jobs come so many spacers, each of which can stand for a run of those left out.
        """
        jobs, others = self._jobs, np.unique(np.delete(self._jobs.row, named))
        families, family = np.unique(jobs.family[named], return_inverse=True)
        into = jobs.setup[:, :, families]
        direct = into if is_one_row(jobs.setup) else into[:, families]
        entry = into[:, others].min(axis=1, keepdims=True, initial=NEVER)
        table = np.minimum(direct, entry)
        initial = np.minimum(jobs.initial_setup[:, named], entry[jobs.setup_table, 0][:, family])
        setups = self._setups(named, family, table, initial, table != direct)
        if not spacers:
            return setups
        table = table if is_one_row(jobs.setup) else np.concatenate([table, entry], axis=1)
        return Setups(
            np.append(family, [len(families)] * spacers),
            np.pad(table, ((0, 0), (0, 0), (0, 1))),
            np.pad(initial, ((0, 0), (0, spacers))),
            is_exact=False,
        )

    def _setups(
        self,
        named: list[int],
        family: np.ndarray,
        table: np.ndarray,
        initial: np.ndarray,
        differs: np.ndarray,
    ) -> Setups:
        if not is_one_row(table):
            differs = differs & ~np.diag(np.bincount(family) == 1)  # no job follows itself
        is_exact = not differs.any() and np.array_equal(initial, self._jobs.initial_setup[:, named])
        return Setups(family, table, initial, is_exact)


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
