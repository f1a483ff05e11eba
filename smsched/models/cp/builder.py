"""What the parts of a CP-SAT model are built with."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python.cp_model import Constraint, CpModel, Domain, IntVar, LinearExpr
from ortools.sat.python.cp_model_helper import FlatIntExpr

Assignment = Iterator[tuple[IntVar, Any]]
Values = Mapping[int, int]  # by the index of a variable

MOST_PRESOLVED = 2**31  # a horizon; from a few times this, presolve has called feasible models infeasible


class EndWindows:
    """`[machine, job]`: its `first` and its `last` end there, and whether it `fits` at all."""

    def __init__(self, first: np.ndarray, last: np.ndarray) -> None:
        self.first, self.last, self.fits = first, last, first <= last


class Placement(NamedTuple):
    """A schedule in scaled integers, from which a model takes its hints. All is by job."""

    machine: np.ndarray
    setup: np.ndarray  # its length
    setup_start: np.ndarray
    start: np.ndarray
    end: np.ndarray


class Builder:
    """`poll` is called often, and may raise to end the building.

    A variable that follows from others is made here with its rule, so that hints need not spell it out.
    """

    def __init__(self, cp: CpModel, poll: Callable[[], None] = lambda: None) -> None:
        self.cp, self.poll = cp, poll
        self._derived: list[tuple[IntVar, Callable[[Values], int]]] = []

    def add(self, constraint: Any) -> Constraint:
        self.poll()
        return self.cp.add(constraint)

    def derived(self, domain: Domain, value: Callable[[Values], int]) -> IntVar:
        variable = self.cp.new_int_var_from_domain(domain, "")
        self._derived.append((variable, value))
        return variable

    def equal_to(self, expression: LinearExpr, domain: Domain) -> IntVar:
        """Intervals and demands take no sums."""

        def value(values: Values) -> int:
            flat = FlatIntExpr(expression)
            return flat.offset + sum(f * values[x.index] for x, f in zip(flat.vars, flat.coeffs, strict=True))

        variable = self.derived(domain, value)
        self.add(variable == expression)
        return variable

    def chosen(self, options: list[tuple[IntVar, int]], *, is_certain: bool) -> IntVar | int:
        """The number beside the one literal that holds. Unless that `is_certain`, none may: then it is 0."""
        numbers = {number for _, number in options} | (set() if is_certain and options else {0})
        if len(numbers) == 1:
            return numbers.pop()
        total = LinearExpr.weighted_sum(*zip(*options, strict=True))
        variable = self.equal_to(total, Domain.from_values(sorted(numbers)))
        for literal, number in options:  # implied, but from these CP-SAT learns the energy of each option
            self.cp.add(variable == number).only_enforce_if(literal)
        return variable

    def completed(self, known: Iterable[tuple[IntVar, Any]]) -> Assignment:
        """`known`, which may leave out zeros, and all variables that follow from it."""
        values: dict[int, int] = defaultdict(int)
        for variable, value in known:
            values[variable.index] = int(value)
            yield variable, value
        for variable, rule in self._derived:
            values[variable.index] = rule(values)
            yield variable, values[variable.index]

    def hint(self, known: Iterable[tuple[IntVar, Any]]) -> None:
        """Every variable of the model, as in `completed`."""
        values = [0] * len(self.cp.proto.variables)
        for variable, value in self.completed(known):
            values[variable.index] = int(value)
        self.cp.clear_hints()
        self.cp.proto.solution_hint.vars.extend(range(len(values)))
        self.cp.proto.solution_hint.values.extend(values)
