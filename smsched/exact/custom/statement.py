"""What a user's model says beyond the problem, in one shape for both solvers and in the model's own units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from smsched.exact.custom.rows import Row
from smsched.exact.outside.modelling import DEPOT

Literal = tuple[Any, bool]  # the key of a binary, and the value at which the literal holds

_TOLERANCE = 1e-6  # as in HiGHS, and for a large sum this share of it, squared


class Meaning(NamedTuple):
    """Of one of the formulation's variables, by the attribute that holds it.

    "earliness" and "tardiness" are at least their true values, and the others exactly so. In an "arc", `job`
    or `previous` may be the depot.
    """

    kind: str  # or "start", "end", "assigned", "rejected"
    job: int
    machine: int = 0
    previous: int = DEPOT


class Choice(NamedTuple):
    """If all literals hold, so does at least one of the rows."""

    rows: Sequence[Row]
    literals: Sequence[Literal] = ()


class Affine(NamedTuple):
    factors: dict[Any, float]
    constant: int

    def at(self, values: Any) -> Any:
        return self.constant + sum(factor * values[key] for key, factor in self.factors.items())


@dataclass
class Statement:
    """Every solution of the model keeps all of this. It lacks the constraints that it cannot say.

    Attributes:
        meanings: Of those of the formulation's variables that have one.
        own_objective: The problem's objective as the formulation states it. With `own_constant`, it is at
            least the true value.
        objective: The factors of what is minimised.
        products: Each is a product and its two factors.
        limits: Of the variables without a meaning.
        whole: Those of them that are integers, and any earliness or tardiness that is.
        users: Those that the user made.
        periods: Binaries that say that a job ends on a machine at a scaled time, with those three.
        has_whole_times: The model has no times between the problem's integers.
        time_scale, cost_scale: How many of the problem's integers make one of the model's units.
    """

    meanings: dict[Any, Meaning]
    own_objective: dict[Any, float]
    objective: dict[Any, float]
    own_constant: float = 0
    choices: list[Choice] = field(default_factory=list)
    products: list[tuple[Affine, Affine, Affine]] = field(default_factory=list)
    limits: dict[Any, tuple[float, float]] = field(default_factory=dict)
    whole: set[Any] = field(default_factory=set)
    users: set[Any] = field(default_factory=set)
    periods: dict[Any, tuple[int, int, int]] = field(default_factory=dict)
    has_whole_times: bool = True
    time_scale: int = 1
    cost_scale: int = 1

    def named(self) -> set[Any]:
        """The variables in the constraints and the objectives."""
        keys = {key for product in self.products for part in product for key in part.factors}
        for rows, literals in self.choices:
            keys.update(*(row.factors for row in rows), (key for key, _ in literals))
        return keys.union(self.objective, self.own_objective)

    def holds_at(self, values: Mapping[Any, float] | Sequence[int]) -> bool:
        """Exactly, for values that are Python's integers."""
        for rows, literals in self.choices:
            applies = all(bool(values[key]) == value for key, value in literals)
            if applies and not any(_holds(row, values) for row in rows):
                return False
        return all(product.at(values) == x.at(values) * y.at(values) for product, x, y in self.products)


def _holds(row: Row, values: Any) -> bool:
    terms = [factor * values[key] for key, factor in row.factors.items()]
    total = sum(terms)
    if isinstance(total, int):
        return row.low <= total <= row.high
    largest = max(map(abs, row.factors.values()))
    slack = _TOLERANCE * min(largest, 1) + _TOLERANCE**2 * sum(map(abs, terms))
    return row.low - slack <= total <= row.high + slack
