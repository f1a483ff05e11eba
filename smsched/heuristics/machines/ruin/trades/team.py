"""Runs trades on a walk's schedule, in slices. Threads share the work by machines."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from smsched.heuristics.machines.ruin.anneal import anneal
from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.settling import Holding
from smsched.heuristics.machines.ruin.trades.anneal import anneal_trades, new_trader
from smsched.heuristics.machines.ruin.trades.cooling import Cooling
from smsched.heuristics.machines.ruin.trades.neighbours import new_neighbours
from smsched.heuristics.machines.ruin.trades.tracks import shared_with
from smsched.heuristics.machines.ruin.walk import RuinWalk
from smsched.kernels.jit import specialised
from smsched.kernels.rng import new_rng
from smsched.models.form.data import Form, is_dated, optional_jobs

_FEWEST_JOBS = 40  # with fewer, ruin and recreate needs no help, and no more kernels need compiling
_MACHINES_PER_THREAD = 3  # with fewer, too many trades are between the machines of different threads
_JOBS_PER_THREAD = 100  # with fewer, the best of several schedules is worth more than a longer search
_CHANCE = 0.05  # in dealing out machines, so that any two meet at times


def suits_trades(form: Form) -> bool:
    """Times rule out a circle of precedence only if its jobs take some."""
    n, links = len(form.pausable), form.links
    if n < max(_FEWEST_JOBS, len(links.before)) or optional_jobs(form).any():
        return False
    takes_time = ((form.jobs.processing > 0) | ~form.jobs.eligible).all(axis=0)
    are_links_safe = takes_time[links.before].all() and takes_time[links.after].all()
    return is_dated(form.goal) and not form.goal.is_max and bool(are_links_safe)


def team_size(form: Form, threads: int) -> int:
    m, n = form.first_end.shape
    return max(min(threads, m // _MACHINES_PER_THREAD, n // _JOBS_PER_THREAD), 1) if suits_trades(form) else 1


def kinship_of(form: Form) -> np.ndarray:
    """`[machine, machine]`: above 0 if the two can run the same jobs more often than others can."""
    can_run = form.jobs.eligible - form.jobs.eligible.mean(axis=0)
    return can_run @ can_run.T / can_run.shape[1] + _CHANCE * np.eye(len(can_run))


def dealt(kinship: np.ndarray, threads: int, rng: np.random.Generator) -> np.ndarray:
    """`[machine]`: its thread, at random. Kindred machines mostly get the same, as most trades are theirs."""
    rank = (kinship @ rng.normal(size=len(kinship))).argsort().argsort()
    return rank * threads // len(kinship)


class Team:
    """At first it is the calling thread alone."""

    def __init__(
        self, model: Model, walk: RuinWalk, holding: Holding | None, rng: np.random.Generator
    ) -> None:
        self._model, self._walk, self._holding, self._rng = model, walk, holding, rng
        own = new_trader(model, walk, new_neighbours(model, rng))
        self._traders, self._pool = [own], ThreadPoolExecutor(len(model.first))
        self._recall = np.zeros(1, np.int64)  # ends the slice of the other threads
        self._kinship = kinship_of(model.form)
        self._cooling = Cooling(model, own.neighbours.mean_setup, own.tracks.dials)
        # Typing the arguments of each call would keep the other threads waiting.
        self._trade = specialised(anneal_trades, own, 0)
        self._anneal = specialised(anneal, model, walk, holding, 0, 0, True)

    def staff(self, threads: int) -> None:
        own = self._traders[0]
        self._traders[1:] = [
            own._replace(
                tracks=shared_with(own.tracks),
                blocks=np.zeros_like(own.blocks),
                rng=new_rng(int(self._rng.integers(2**62))),
                stop=self._recall,
            )
            for _ in range(threads - 1)
        ]

    def trade(self, rounds: int, stage: float) -> int:
        """About so many rounds on a timed schedule without warp, which is then timed anew. Gives how many."""
        self._cooling.steer(stage)
        done, refused, uphill = self._on_all_threads(rounds)
        self._cooling.note(stage, refused, uphill)
        self._anneal(self._model, self._walk, self._holding, 0, -1, True)
        return int(done)

    def _on_all_threads(self, rounds: int) -> np.ndarray:
        """Each gets a part of the machines, and works until this one has done its rounds."""
        own, *others = self._traders
        if others:
            thread = dealt(self._kinship, len(self._traders), self._rng)
            for index, trader in enumerate(self._traders):
                trader.tracks.length[:] = np.where(thread == index, 0, -1)
        self._recall[0] = 0
        futures = [self._pool.submit(self._trade, trader, rounds) for trader in others]
        counts = self._trade(own, -(-rounds // len(self._traders)))
        self._recall[0] = 1
        return np.sum([counts, *(future.result() for future in futures)], axis=0)
