"""What a solver call returns."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from smsched.models.schedule import Schedule, schedule_columns
from smsched.models.text import shown

if TYPE_CHECKING:
    import pandas as pd

_GUESSES = {
    "best": "schedule",
    "solution": "schedule",
    "bound": "lower_bound",
    "cost": "objective",
    "to_dataframe": "to_frame()",
    "to_pandas": "to_frame()",
}


class TracePoint(NamedTuple):
    """The best objective and lower bound at a time, in seconds since the call began, compiling left out."""

    time: float
    objective: float
    bound: float


def relative_gap(objective: float, bound: float) -> float:
    if objective in (0, math.inf):
        return float(bound < objective or objective == math.inf)
    return (objective - bound) / abs(objective)


@dataclass(frozen=True, kw_only=True)
class Result:
    """A schedule, and how good it is proven to be.

    Attributes:
        schedule: The best schedule found.
        lower_bound: No schedule costs less.
        status: "optimal" with a proof, else "feasible".
        method: The name of the method.
        runtime: Seconds that the whole call took.
        trace: A point for each improvement of the objective or the bound.
        stats: Counters of the method, such as nodes or iterations.
        certificate: With `solve(certificate=True)`, a proof of `lower_bound` that `smsched.verify` checks.
    """

    schedule: Schedule
    lower_bound: float
    status: Literal["optimal", "feasible"]
    method: str
    runtime: float
    trace: tuple[TracePoint, ...] = ()
    stats: dict[str, Any] = field(default_factory=dict)
    certificate: dict[str, Any] | None = None

    @property
    def objective(self) -> float:
        return self.schedule.objective

    @property
    def gap(self) -> float:
        """(objective - lower_bound) / |objective|. At an objective of 0 it is 0 with a proof, and else 1."""
        return relative_gap(self.objective, self.lower_bound)

    def to_frame(self) -> "pd.DataFrame":
        """The schedule as a pandas table: see `Schedule.to_frame`."""
        return self.schedule.to_frame()

    if not TYPE_CHECKING:  # or type checkers would accept any name

        def __getattr__(self, name: str) -> Any:
            message = f"'Result' object has no attribute {name!r}"
            if name in _GUESSES:
                message += f"; use .{_GUESSES[name]}"
            elif not name.startswith("_") and hasattr(Schedule, name):
                message += f"; use .schedule.{name}"
            raise AttributeError(message)

    def _repr_html_(self) -> str:
        from smsched.models.report import table_html  # only notebooks need it

        return table_html(schedule_columns(self.schedule, as_typed=True), summary(self))

    def __repr__(self) -> str:
        return (
            f"Result({self.status}: objective {self.objective}, lower bound {self.lower_bound}, "
            f"gap {percent(self.gap)}, {self.method} in {self.runtime:.2f} s)"
        )


def vouched(result: Result) -> Result:
    """Marks a result whose bound our own methods proved. `dataclasses.replace` does not copy the mark."""
    vars(result)["_is_vouched"] = True
    return result


def is_vouched(result: Result) -> bool:
    return "_is_vouched" in vars(result)


def percent(gap: float) -> str:
    """An open gap never reads as 0."""
    return "under 0.01%" if 0 < gap < 1e-4 else f"{gap:.2%}"


def summary(result: Result) -> str:
    """One line for people."""
    return (
        f"{result.status.capitalize()}: objective {shown(result.objective)}, "
        f"lower bound {shown(result.lower_bound)}, gap {percent(result.gap)} "
        f"({result.method}, {result.runtime:.2f} s)"
    )
