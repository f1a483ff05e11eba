"""Precedence, with its least and most lags."""

from typing import NamedTuple

from smsched.models.cp.builder import Builder, Placement
from smsched.models.cp.clock import Clock, Moment
from smsched.models.cp.setups import Setups
from smsched.models.form.data import NEVER, Form, has_breaks, has_cross_links, pairs_of


class Lag(NamedTuple):
    """`job` starts between `least` and `most` after `before` ends."""

    before: int
    job: int
    least: int = 0
    most: int = NEVER


def lags_of(form: Form) -> list[Lag]:
    """One for each link."""
    pairs = pairs_of(form.links).tolist()
    if form.coupling is None:
        return [Lag(*pair) for pair in pairs]
    least, most = (limits.tolist() for limits in form.coupling.lags)
    return [Lag(before, job, *limits) for (before, job), *limits in zip(pairs, least, most, strict=True)]


class Precedence:
    """The lags of a rejected job do not count."""

    def __init__(self, builder: Builder, form: Form, clock: Clock, setups: Setups, lags: list[Lag]) -> None:
        self._add, self._form, self._clock, self._setups = builder.add, form, clock, setups
        self._into: dict[int, list[Lag]] = {}
        self._ready: dict[int, Moment] = {}
        for lag in lags:
            self._into.setdefault(lag.job, []).append(lag)
        for lag in lags:
            self._add_lag(lag)
            if form.setups_wait and (lag.least or has_cross_links(form)) and setups.has_any(lag.job):
                self._hold_back_setup(lag)

    def _add_lag(self, lag: Lag) -> None:
        clock, (before, job, least, most) = self._clock, lag
        runs = [~literal for literal in clock.rejected[job]]
        self._add(clock.start(job) >= clock.end[before] + least).only_enforce_if(runs)
        if most < NEVER:
            self._add(clock.start(job) <= clock.end[before] + most).only_enforce_if(runs)
        if has_breaks(self._form) and not self._form.breaks.first.any():  # implied, but it propagates
            self._add(clock.worked[job] >= clock.worked[before] + clock.length(job)).only_enforce_if(runs)

    def _hold_back_setup(self, lag: Lag) -> None:
        clock, setups, (before, job, least, _) = self._clock, self._setups, lag
        if job in setups.begin:
            setups.wait_for(job, clock.end[before] + least)
            return
        ready, runs = self._ready_for_setup(job), [~literal for literal in clock.rejected[job]]
        self._add(ready.time >= clock.end[before] + least).only_enforce_if(runs)

    def _ready_for_setup(self, job: int) -> Moment:
        """A time that leaves room for its setup."""
        clock, lags = self._clock, self._into[job]

        def reading(plan: Placement) -> int:
            return max(int(plan.end[lag.before]) + lag.least for lag in lags)

        if job not in self._ready:
            earliest = max(clock.earliest(lag.before) + lag.least for lag in lags)
            ready = self._ready[job] = clock.moment(job, earliest, reading)
            setup = sum(arc.setup * arc.literal for arc in self._setups.into[job] if arc.setup)
            self._add(clock.worked[job] >= ready.worked + setup + clock.length(job))
        return self._ready[job]
