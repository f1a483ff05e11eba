"""`auto` on one machine and parallel machines: the search and the proof share the threads."""

import time
from contextlib import suppress
from itertools import count

from smsched.exact.dp import driver as dp
from smsched.exact.dp.proof import Proof
from smsched.heuristics.machines.local import driver as search
from smsched.models.machines import MachineProblem
from smsched.models.run import Run

_SLICE = 50  # rounds of the search between two decisions
_TRIAL_ROUNDS, _TRIAL_SHARE = 20, 0.4  # for a suggestion: at most, for each job; and of the time so far
_HEAD_START = 0.5  # seconds for a proof that finds schedules itself, before the search claims its share


def warm_start(run: Run[MachineProblem]) -> None:
    search.warm_start(run, is_brief=_finds_schedules(run))


def _finds_schedules(run: Run[MachineProblem]) -> bool:
    """Without setups, the proof's paths are so near to schedules that one descent is start enough."""
    return run.iterations is None and not run.problem.jobs.setup.any()


def solve(run: Run[MachineProblem]) -> None:
    """With `iterations` the two take turns instead, so that the clock decides nothing."""
    if run.lower_bound == run.best_cost:
        return
    if run.iterations is not None:
        search.solve(run)
        dp.solve(run)
        return
    proof = Proof(run)
    searched = [0.0] * run.threads
    streams = count(2)
    began = improved = run.elapsed + _HEAD_START * _finds_schedules(run)

    def search_share() -> float:
        """Half while the search still finds something; else a quarter if a proof is far off, or a tenth."""
        if proof.tree.is_deepening:  # the proof does without the incumbent
            return 0.15
        far_off = run.best_cost - run.lower_bound > 0.05 * run.best_cost
        return 0.5 if run.elapsed < 2 * improved + 0.5 else 0.25 if far_off else 0.1

    def next_island(island: search.Island | None) -> search.Island:
        """A suggestion of the proof gets a trial. If the island lags, a new one starts from the best."""
        with suppress(IndexError):
            trial = search.Island(run, start=proof.suggestions.pop(), stream=next(streams))
            until = run.elapsed + _TRIAL_SHARE * run.elapsed
            trial.evolve(_TRIAL_ROUNDS * run.problem.n_jobs, lambda: run.elapsed > until)
            if island is None or (trial.best_cost < island.best_cost and not island.adopts):
                island = trial
        if island is None or (island.best_cost > 1.005 * run.best_cost and not island.adopts):
            return search.Island(run, next(streams))
        return island

    def work(thread: int) -> None:
        nonlocal improved
        steps, island = proof.steps(leader=thread == 0), None
        may_search = thread >= run.threads - search.most_islands(run)
        while not run.stopped:
            behind = sum(searched) < search_share() * run.threads * (run.elapsed - began)
            # The leader stays with the root, which no other thread can help with.
            if (behind and may_search and (thread > 0 or run.threads == 1)) or not next(steps, False):
                if proof.ended and run.ends_with_proof:
                    return
                if not may_search:
                    time.sleep(0.002)
                    continue
                since, cost = run.elapsed, run.best_cost
                island = next_island(island).evolve(_SLICE)
                searched[thread] += run.elapsed - since
                if run.best_cost < cost:
                    improved = run.elapsed

    run.in_parallel(work)
