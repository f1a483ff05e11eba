"""The permutation flow shop."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smsched.models.errors import InputError
from smsched.models.flow.heads_tails import one_machine_bound
from smsched.models.flow.intake import plain_line, take_in
from smsched.models.flow.line import Line, end_costs, setups_of
from smsched.models.form.data import Timing
from smsched.models.inputs.alignment import aligned
from smsched.models.inputs.numbers import (
    ADVICE,
    Numbers,
    TooFine,
    as_array,
    as_numbers,
    from_integers,
    frozen,
    to_integers,
    whole,
)
from smsched.models.inputs.rounding import scale_or_round
from smsched.models.limits import MAX_TIME, check_size
from smsched.models.problem import Magnitudes, Problem, Sequences, check_names, label
from smsched.models.rules.margin import Margin
from smsched.models.rules.objectives import GOALS
from smsched.models.rules.previous import checked_previous, previous_in_words

_DEFAULTS = {
    "tardiness_weight": 1,
    "late_fee": 0,
    "completion_weight": 0,
    "buffers": "unlimited",
    "margin": 0,
}
_OF_ANY_SHOP = ("processing", "names", "machine_names", "precision")
_BUFFERS_IN_WORDS = {
    "blocking": "no buffers: a job stays on a machine until it starts on the next",
    "no-wait": "no waiting: a job starts on each machine as it ends on the one before",
}


class FlowShop(Problem):
    """Every job visits every machine in turn, in one job order. A time of 0 still visits its machine.

    Args:
        processing: `[job][machine]` durations.
        due: `[job]` due dates for the end on the last machine. None or NaN: that job is never late.
        tardiness_weight: Cost per time unit late.
        late_fee: `[job]`: paid once if it ends after its due date.
        completion_weight: `[job]`: cost per time unit until it ends.
        release: `[job]` earliest start on the first machine.
        setup: `[previous][next]` for all machines, or `[machine][previous][next]`. It can start once the
            previous job has left that machine, before the next one arrives.
        initial_setup: `[job]` or `[machine][job]` setup of a job that runs first.
        family: `[job]` 0-based row of each job in a `setup` given by family, whose diagonal then counts.
        family_names: A distinct name for each row of such a `setup`; by default F0, F1 and so on.
        buffers: "unlimited"; "blocking" if a job stays on a machine until it starts on the next; or "no-wait"
            if it starts on each machine as it ends on the one before.
        objective: "cost", the sum of all the costs above, or "makespan", "max_tardiness", "late_jobs" or
            "total_completion". By default "cost", or "makespan" if nothing has a cost.
        names: `[job]` distinct names; by default the indices.
        machine_names: `[machine]` distinct names; by default M0, M1 and so on.
        precision: Round the times to this many decimals, or to this step if it is below 1. By default they
            are only rounded if they have too many decimals to be exact.
        margin: Aim so much before each due date. Costs count from there, but lateness from the true date.
        previous: The plan to start from and to stay near to, as `replan` states it.
    """

    kind = "a flow shop"
    visits_all = True
    times: np.ndarray  # [job, machine] as read-only scaled 64-bit integers, for kernels
    # A plain flow shop has none of these three of its own.
    _said: Mapping[str, Any] = MappingProxyType({"objective": "makespan"})  # all keywords but `setup`
    _line: Line | None = None
    _weight_scale = 1

    def __init__(
        self,
        processing: ArrayLike,
        *,
        due: ArrayLike | Sequence[float | None] | None = None,
        tardiness_weight: ArrayLike = 1,
        late_fee: ArrayLike = 0,
        completion_weight: ArrayLike = 0,
        release: ArrayLike | None = None,
        setup: ArrayLike | None = None,
        initial_setup: ArrayLike | None = None,
        family: ArrayLike | None = None,
        family_names: Iterable[object] | None = None,
        buffers: str = "unlimited",
        objective: str | None = None,
        names: Iterable[object] | None = None,
        machine_names: Iterable[object] | None = None,
        precision: float | None = None,
        margin: float = 0,
        previous: Mapping[str, Any] | None = None,
    ) -> None:
        given = aligned(
            processing=processing, due=due, tardiness_weight=tardiness_weight, late_fee=late_fee,
            completion_weight=completion_weight, release=release, setup=setup, initial_setup=initial_setup,
            family=family, family_names=family_names, buffers=buffers, objective=objective, names=names,
            machine_names=machine_names, precision=precision, margin=margin,
        )  # fmt: skip
        array = as_array("processing", given["processing"])
        if array.ndim != 2 or not array.size:
            raise InputError(
                f"processing: expected [job][machine] with at least one of each, got shape {array.shape}"
            )
        check_size(*array.shape)
        vars(self).update(
            names=check_names("names", given["names"], array.shape[0]),
            machine_names=check_names("machine_names", given["machine_names"], array.shape[1], "M"),
        )
        if previous is not None:
            vars(self)["previous"] = checked_previous(previous, self)
        if not all(key in _OF_ANY_SHOP or _is_default(key, value) for key, value in given.items()):
            self._keep_rounding(take_in(self, array, given, vars(self).update))
            if self.margin:
                Margin().remark(self.margin, self)
            return
        numbers = as_numbers(
            "processing",
            array,
            lambda at: f"of {self.label(at[0])} on {label('machine', self.machine_names, at[1])}",
        )
        self._keep_rounding(scale_or_round(lambda: self._scale(numbers), [numbers.checked()], [], precision))

    @property
    def has_rules(self) -> bool:
        return self._line is not None

    @property
    def format_version(self) -> int:
        if self.margin or self.previous:
            return 3
        return 2 if self.has_rules else 1

    @property
    def line(self) -> Line:
        """The problem as the engines for lines take it. Every flow shop has one."""
        return self._line or plain_line(self.times)

    @property
    def stated(self) -> dict[str, Any]:
        """The keywords that set it apart from a plain flow shop."""
        stated = dict(self._said) | ({} if (setup := self.setup) is None else {"setup": setup})
        if stated.get("objective") == "makespan" and not stated.keys() & {"due", "completion_weight"}:
            del stated["objective"]
        return stated

    @property
    def processing(self) -> np.ndarray:
        return from_integers(self.times, self.time_scale)

    @property
    def due(self) -> np.ndarray:
        """`[job]`: the time after which a job is late; NaN if it never is."""
        return self._by_job("due", np.nan)

    @property
    def tardiness_weight(self) -> np.ndarray:
        return self._by_job("tardiness_weight", 1)

    @property
    def late_fee(self) -> np.ndarray:
        return self._by_job("late_fee", 0)

    @property
    def completion_weight(self) -> np.ndarray:
        return self._by_job("completion_weight", 0)

    @property
    def release(self) -> np.ndarray:
        return self._by_job("release", 0)

    @property
    def setup(self) -> np.ndarray | None:
        """`[previous][next]`, or `[machine][previous][next]` where machines differ; None if all are 0."""
        tables = self.line.setup
        return (
            from_integers(tables[0] if len(tables) == 1 else tables, self.time_scale)
            if tables.any()
            else None
        )

    @property
    def initial_setup(self) -> np.ndarray:
        """`[machine][job]`."""
        return from_integers(self.line.initial, self.time_scale)

    @property
    def family(self) -> np.ndarray | None:
        """`[job]`: its row and column in `setup`. None where that is by job, or absent."""
        return self._said.get("family")

    @property
    def family_names(self) -> tuple[str, ...] | None:
        return self._said.get("family_names")

    @property
    def buffers(self) -> str:
        return self._said.get("buffers", "unlimited")

    @property
    def margin(self) -> float:
        return self._said.get("margin", 0)

    @property
    def objective(self) -> str:
        return self._said.get("objective", "cost")

    @property
    def job_cost_scale(self) -> int:
        return self.time_scale * self._weight_scale

    def best_timing(self, sequences: Sequences) -> Timing:
        if not self._line:
            return Timing(completion_times(self.times, sequences[0]))
        from smsched.models.flow.timing import earliest_ends  # numba loads on first use

        return Timing(earliest_ends(self._line, sequences[0]))

    def starts_of(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        return end - self.times

    def ends_of(self, sequences: Sequences, start: np.ndarray) -> np.ndarray:
        return start + self.times

    def faults(self, sequences: Sequences, start: np.ndarray) -> Iterator[str]:
        (order,), line, end = sequences, self.line, self.ends_of(sequences, start)
        left = np.column_stack([start[:, 1:], end[:, -1]]) if self.buffers == "blocking" else end
        setups, releases = setups_of(line, order).tolist(), line.release.tolist()
        for previous, job in zip([-1, *order], order, strict=False):
            before = self.label(previous)
            for machine, setup in enumerate(setups[job]):
                where, at = label("machine", self.machine_names, machine), start[job, machine]
                free, arrival = left[previous, machine] if previous >= 0 else 0, end[job, machine - 1]
                waits = [
                    (free, f"{before} leaves {where}", previous >= 0),
                    (arrival, f"it reaches {where}", machine > 0),
                    (releases[job], "its release", not machine and releases[job] > 0),
                    (free + setup, f"its setup on {where} can end", setup > 0),
                ]
                yield from self.too_early(job, at, [(time, why) for time, why, holds in waits if holds])
                if self.buffers == "no-wait" and machine and at > arrival:
                    yield (
                        f"{self.label(job)} waits for {where} from {self.when(arrival)} to {self.when(at)}, "
                        "but no job may wait"
                    )

    def cost_of(self, sequences: Sequences, end: np.ndarray) -> Any:
        if not self._line:
            return end.max()
        costs = end_costs(self._line.goal, end[:, -1])
        return costs.max() if self._line.goal.is_max else costs.sum()

    def setups_of(self, sequences: Sequences) -> np.ndarray:
        """`[job, machine]`; without setups, `[job]`."""
        return setups_of(self.line, sequences[0]) if self.line.tables else super().setups_of(sequences)

    def deviations(self, end: np.ndarray) -> np.ndarray:
        lateness = end[:, -1] - self.line.costs.due - whole(self.margin, self.time_scale)
        return np.where(np.isnan(self.due), 0, np.maximum(np.stack([-lateness, lateness]), 0))

    def job_costs(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        return end_costs(self.line.costs, end[:, -1])

    def due_columns(self) -> dict[str, np.ndarray]:
        return {"due": self.due} if "due" in self._said else {}

    def first_order(self) -> Sequences:
        line = self.line
        return [np.lexsort((line.release, np.maximum(line.goal.due, line.release))).tolist()]

    def first_bound(self) -> int:
        if not self._line:
            return one_machine_bound(self.times)
        from smsched.models.flow.bounds import first_bound

        return first_bound(self._line)

    def horizon(self) -> int:
        return self.line.horizon

    def magnitudes(self) -> Magnitudes:
        return Magnitudes([self.times], np.ones((1, 1), np.int64), self.horizon())

    def lengths(self) -> np.ndarray:
        return self.processing

    def arguments(self) -> dict[str, Any]:
        names = {"names": self.names, "machine_names": self.machine_names}
        earlier = {"previous": self.previous} if self.previous else {}
        return names | {"processing": self.processing} | self.stated | earlier

    def _by_job(self, key: str, default: float) -> np.ndarray:
        return self._said[key] if key in self._said else frozen(np.full(self.n_jobs, default))

    def _goal(self) -> str:
        if self.objective != "cost":
            return GOALS[self.objective]
        parts = {
            "due": "weighted tardiness",
            "late_fee": "late fees",
            "completion_weight": "weighted completion",
        }
        return " plus ".join(words for key, words in parts.items() if key in self._said) or "no cost"

    def _rules_in_words(self) -> Iterable[str]:
        said = [words for buffers, words in _BUFFERS_IN_WORDS.items() if buffers == self.buffers]
        said += [Margin().own_words(self.margin, self)] if self.margin else []
        return [*said, previous_in_words(self.previous)] if self.previous else said

    def _scale(self, numbers: Numbers) -> None:
        scale, (times,) = to_integers([numbers])
        if times.sum(dtype=float) > MAX_TIME:
            longest = int(times.max(axis=1).argmax())
            raise TooFine(f"the times add up to an overflow (longest: {self.label(longest)}); {ADVICE}")
        vars(self).update(times=frozen(times), time_scale=scale, cost_scale=scale)


def _is_default(key: str, value: Any) -> bool:
    default = _DEFAULTS.get(key)
    return type(value) is type(default) and value == default


def completion_times(times: np.ndarray, order: list[int]) -> np.ndarray:
    """`[job, machine]` ends when every operation starts as early as it can."""
    rows = np.ascontiguousarray(times[order].T)  # a machine's times lie together, and turn into its ends
    ready = np.zeros(len(order), np.int64)
    for work in rows:
        done = np.cumsum(work)
        # An operation ends after the work so far, plus the longest wait that any earlier one forced.
        work[:] = ready = done + np.maximum.accumulate(ready - (done - work))
    ends = np.empty_like(times)
    ends[order] = rows.T
    return ends
