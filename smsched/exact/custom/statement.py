"""What a user's model says beyond the problem, in one shape for both solvers and in the model's own units."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from smsched.exact.custom.rows import Row
from smsched.exact.outside.modelling import DEPOT

Literal = tuple[Any, bool]  # the key of a binary, and the value at which the literal holds


class Meaning(NamedTuple):
    """Of one of the formulation's variables, named by the attribute that holds it.

    "earliness" and "tardiness" are at least their true values, and the others exactly so. In an "arc", `job`
    or `previous` may be the depot.
    """

    kind: str  # or "start", "end", "assigned", "rejected"
    job: int
    machine: int = 0
    previous: int = DEPOT


@dataclass
class Statement:
    """Every solution of the model keeps all of this. If it `is_complete`, the reverse holds too.

    Attributes:
        meanings: Of those of the formulation's variables that have one.
        own_objective: The problem's objective as the formulation states it. It is at least the true value.
        own_constant: The constant that goes with those factors.
        objective: The factors of what is minimised.
        rows: Each with the literals under which it must hold.
        products: Keys of a product and its two factors.
        limits: Of all other variables in the above.
        whole: Those of them that are integers.
        users: Those that the user made. The rest belong to the formulation, or only help to state a constraint.
        has_whole_times: The model has no times between the problem's integers.
        time_scale, cost_scale: How many of the problem's integers make one of the model's units.
    """

    meanings: dict[Any, Meaning]
    own_objective: dict[Any, float]
    objective: dict[Any, float]
    own_constant: float = 0
    rows: list[tuple[Row, list[Literal]]] = field(default_factory=list)
    products: list[tuple[Any, Any, Any]] = field(default_factory=list)
    limits: dict[Any, tuple[float, float]] = field(default_factory=dict)
    whole: set[Any] = field(default_factory=set)
    users: set[Any] = field(default_factory=set)
    is_complete: bool = True
    has_whole_times: bool = True
    time_scale: int = 1
    cost_scale: int = 1

    def new_integer(self, low: float, high: float) -> Any:
        key = ("helper", len(self.limits))
        self.limits[key] = low, high
        self.whole.add(key)
        return key

    def add_one_of(self, rows: list[Row], literals: list[Literal]) -> None:
        """Under `literals`, at least one of the rows holds."""
        if len(rows) == 1:
            self.rows.append((rows[0], literals))
        elif len(rows) == 2:
            choice = self.new_integer(0, 1)
            self.rows += [(row, [*literals, (choice, bool(value))]) for value, row in enumerate(rows)]
        else:
            choices = [self.new_integer(0, 1) for _ in rows]
            self.rows += [(row, [(choice, True)]) for choice, row in zip(choices, rows, strict=True)]
            self.rows.append((Row(dict.fromkeys(choices, 1), 1, float("inf")), literals))

    def named(self) -> set[Any]:
        """The variables in the constraints."""
        keys = {key for product in self.products for key in product}
        for row, literals in self.rows:
            keys.update(row.factors, (key for key, _ in literals))
        return keys
