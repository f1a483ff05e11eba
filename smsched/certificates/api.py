"""`verify`, and the making of a certificate in a run."""

import json
import math
from fractions import Fraction
from typing import Any

from smsched.certificates import checker, flow_shops, machines
from smsched.io.documents import to_json
from smsched.models.errors import InputError
from smsched.models.machines import MachineProblem
from smsched.models.problem import Problem, check_problem
from smsched.models.run import Run


def verify(problem: Problem, certificate: dict[str, Any]) -> float:
    """Check a certificate with code that shares nothing with the solvers, and return its lower bound.

    Args:
        problem: The one that the bound is claimed for.
        certificate: A `Result.certificate`, or what `json.load` makes of its file.

    Raises:
        InputError: The certificate does not prove its bound for this problem.
    """
    document = _document(check_problem(problem))
    try:
        return checker.verify(document, certificate)
    except ValueError as reason:
        raise InputError(f"not verified: {reason}") from None


def refusal(problem: Problem) -> str | None:
    """Why it can have no certificate."""
    try:
        checker.read_problem(_document(problem))
    except ValueError as reason:
        return str(reason)
    return None


class Certifier:
    """Holds the best certificate so far. It has one from the start, or refuses the problem.

    Attributes:
        best: That certificate and its bound, in the problem's scaled integers.
    """

    def __init__(self, problem: Problem) -> None:
        try:
            self._checked: Any = checker.read_problem(_document(problem))
        except ValueError as reason:
            raise InputError(f"certificate: {reason}; solve this problem without one") from None
        self._problem, self._run = problem, Run(problem)
        self._unit = self._checked.unit * problem.cost_scale  # the checker's unit of cost, in scaled integers
        self._maker = flow_shops if problem.visits_all else machines
        self.best: tuple[dict[str, Any], int] = {}, -1
        self._maker.first_proof(self._checked, self._keep)

    def improve(self, run: Run) -> None:
        """A method for a run that has a schedule. It proves just what it can certify."""
        self._run = run
        run.prove(self.best[1])
        if not run.stopped:
            goal = math.ceil(run.best_cost * (1 - Fraction(run.gap)) / self._unit)
            self._maker.improve(run, self._checked, goal, self._keep)

    def _keep(self, target: int, proof: dict[str, Any]) -> None:
        bound = int(target * self._unit)
        if bound > self.best[1]:
            head = {"format_version": checker.FORMAT_VERSION, "problem": self._checked.digest}
            self.best = head | {"lower_bound": self._problem.in_users_units(bound)} | proof, bound
            self._run.prove(bound)


def _document(problem: Problem) -> dict[str, Any]:
    """The checker knows setups only as tables."""
    if isinstance(problem, MachineProblem) and problem.changeovers:
        problem = problem.replace(
            **{key: getattr(problem, key) for key in ("setup", "family", "initial_setup")}
        )
    return json.loads(to_json(problem)) | {"previous": None}  # it has no part in the optimum
