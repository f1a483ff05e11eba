"""What a user added to a model, as linear rows; and the limits that such rows put on their variables."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

Limits = Mapping[Any, tuple[float, float]]  # by the model's key for a variable
Side = tuple[dict[Any, float], float]  # factors, and the least that their sum may be

_NOISE = 1e-9
_ROUNDING = 1e-12  # of the sizes of a row's terms: more than floating point can lose in their sum
_MOST_PASSES = 30  # any number is valid; rows in a circle may never settle


class Row(NamedTuple):
    """low <= the sum of factor times variable <= high."""

    factors: dict[Any, float]
    low: float
    high: float

    def excess(self, values: Mapping[Any, float]) -> float:
        total = sum(factor * values.get(key, 0) for key, factor in self.factors.items())
        excess = max(self.low - total, total - self.high)
        return excess if excess > _NOISE else 0

    def sides(self) -> Iterator[Side]:
        for sign, least in ((1, self.low), (-1, -self.high)):
            if least > -math.inf:
                yield {key: sign * factor for key, factor in self.factors.items() if factor}, least

    def over(self, own: Collection[Any], limits: Limits) -> "Row":
        """Without the variables outside `own`, each of which takes the limit that suits the row."""
        ranges = [
            sorted(factor * limit for limit in limits[key])
            for key, factor in self.factors.items()
            if factor and key not in own
        ]
        return Row(
            {key: factor for key, factor in self.factors.items() if key in own},
            self.low - sum(most for _, most in ranges) if self.low > -math.inf else self.low,
            self.high - sum(least for least, _ in ranges) if self.high < math.inf else self.high,
        )


@dataclass
class Edits:
    """A model as its user has left it, with the horizon taken out. Times are in the model's units.

    Attributes:
        always: The user's rows that every solution keeps, the changed limits of our variables among them.
        sometimes: Rows that depend on a condition, or of which a constraint needs only some.
        implied: Rows that follow from the formulation, whatever its horizon, or from other constraints.
        opaque: The variables of constraints that are not made of rows, such as products.
        objective: The factors of what is minimised.
        limits: Of every variable in the above.
        whole: Those that are integers.
        own: The formulation's variables.
        jobs: For those, the job that they belong to.
        starts, ends: Those that are the start or the end of an operation.
        earliness: Those that are the earliness of a job.
        slacks: Those that are at least some end less a constant, such as a tardiness. Each is at most the
            horizon less its offset here, unless that is None.
        choices: Binaries by a key that they share with all that they exclude.
        points: The ends of the user's intervals.
        movable: The user's variables that may stand for times.
        is_loosened: The formulation itself was changed, so that nothing known of the problem need hold.
    """

    own: Collection[Any]
    always: list[Row] = field(default_factory=list)
    sometimes: list[Row] = field(default_factory=list)
    implied: list[Row] = field(default_factory=list)
    opaque: set[Any] = field(default_factory=set)
    objective: dict[Any, float] = field(default_factory=dict)
    limits: dict[Any, tuple[float, float]] = field(default_factory=dict)
    whole: set[Any] = field(default_factory=set)
    jobs: dict[Any, int] = field(default_factory=dict)
    starts: set[Any] = field(default_factory=set)
    ends: set[Any] = field(default_factory=set)
    earliness: set[Any] = field(default_factory=set)
    slacks: dict[Any, float | None] = field(default_factory=dict)
    choices: dict[Any, Any] = field(default_factory=dict)
    points: set[Any] = field(default_factory=set)
    movable: set[Any] = field(default_factory=set)
    is_loosened: bool = False

    def named(self) -> set[Any]:
        """The variables in the user's constraints."""
        return self.opaque.union(*(row.factors for row in self.always + self.sometimes))


def without_waits(edits: Edits) -> tuple[dict[Any, float], float]:
    """The objective is at least these factors plus this constant.

    Where it counts the difference of two variables, a row that limits that difference takes its place.
    """
    rest, paid = dict(edits.objective), 0.0
    for factors, least in (side for row in edits.always + edits.implied for side in row.sides()):
        if len(factors) == 2 and sum(factors.values()) == 0 and least >= 0:
            pushed, pulled = sorted(factors, key=lambda key: -factors[key])
            if (share := min(rest.get(pushed, 0), -rest.get(pulled, 0))) > 0:
                rest[pushed], rest[pulled] = rest[pushed] - share, rest[pulled] + share
                paid += share * least / factors[pushed] * (1 - _ROUNDING)
    return rest, paid


class Propagator:
    """Bound propagation in floating point, rounded outwards, over rows and a ceiling on the objective."""

    def __init__(self, edits: Edits) -> None:
        self._keys = list(edits.limits)
        self._limits = np.array(list(edits.limits.values()), float).reshape(-1, 2)
        self._is_whole = np.array([key in edits.whole for key in self._keys], bool)
        sides = [side for row in edits.always + edits.implied for side in row.sides()]
        rest, self._paid = without_waits(edits)
        sides += [side for goal in (edits.objective, rest) for side in Row(goal, -math.inf, 0).sides()]
        column = {key: index for index, key in enumerate(self._keys)}
        self._least = np.array([least for _, least in sides], float)
        self._rows = np.repeat(np.arange(len(sides)), [len(factors) for factors, _ in sides])
        self._columns = np.array([column[key] for factors, _ in sides for key in factors], int)
        self._factors = np.array([factor for factors, _ in sides for factor in factors.values()], float)

    def limits(self, ceiling: float) -> Limits | None:
        """Of the solutions whose objective is at most `ceiling`. None if there are none."""
        rows, columns, factors = self._rows, self._columns, self._factors
        least = np.append(self._least[:-2], [-ceiling, self._paid - ceiling])
        limits, rises = self._limits.copy(), factors > 0
        for _ in range(_MOST_PASSES):
            most = factors * limits[columns, rises.astype(int)]  # of each term
            is_open = np.isinf(most)
            most[is_open] = 0
            total, size, opens = (np.bincount(rows, x, len(least)) for x in (most, abs(most), is_open))
            lack = least - total - _ROUNDING * (size + abs(least))
            if (lack[opens == 0] > 0).any():
                return None
            binds, reach = opens[rows] == is_open, (lack[rows] + most) / factors
            new = limits.copy()
            np.maximum.at(new[:, 0], columns[binds & rises], reach[binds & rises])
            np.minimum.at(new[:, 1], columns[binds & ~rises], reach[binds & ~rises])
            rounded = np.stack([np.ceil(new[:, 0]), np.floor(new[:, 1])], axis=1)
            new[self._is_whole] = rounded[self._is_whole]
            if (new[:, 0] > new[:, 1]).any():
                return None
            if np.array_equal(new, limits):
                break
            limits = new
        return dict(zip(self._keys, map(tuple, limits.tolist()), strict=True))
