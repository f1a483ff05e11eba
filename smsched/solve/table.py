"""The method table. The command line, the harness and the contract tests all read it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any

from smsched.models.errors import InputError
from smsched.models.flow_shop import FlowShop
from smsched.models.machines import MachineProblem, ParallelMachines, SingleMachine
from smsched.models.problem import Problem, stated_rules


@dataclass(frozen=True)
class Method:
    """One method for one problem class. Its module is imported only when needed.

    Attributes:
        target: "module:function" below `smsched`. The function takes a `Run`; its keyword-only
            parameters are the method's options.
        exact: It proves optimality when given enough time, and takes `warm_start=`.
        refusal: "module:function" that gives the reason why a problem does not fit, or None if it does.
        rules: True if it is for problems with shop rules, False for those without, and None for both.
        start: "module:function" that makes the warm start, if that is not the usual short search.
        presolves: It gets the problem without the rules that cannot bind, and part by part.
        coupled: It also keeps resources, lags, forbidden changeovers and setups that may not pause.
    """

    name: str
    problem: type
    target: str
    summary: str
    exact: bool = False
    refusal: str | None = None
    rules: bool | None = False
    start: str | None = None
    presolves: bool = False
    coupled: bool = False

    def load(self) -> Callable[..., None]:
        return _load(self.target)

    def load_start(self) -> Callable[..., None] | None:
        return _load(self.start) if self.start else None

    def options(self) -> list[str]:
        parameters = inspect.signature(self.load()).parameters.values()
        return [p.name for p in parameters if p.kind is p.KEYWORD_ONLY] + (
            ["warm_start"] if self.exact else []
        )

    def objection(self, problem: Problem) -> str | None:
        if self.rules is not None and problem.has_rules != self.rules:
            return cannot_model(problem)
        if problem.is_coupled and not self.coupled:
            return f"it cannot model {stated_rules(problem, problem.coupled_rules)}"
        return _load(self.refusal)(problem) if self.refusal else None


_AUTO = "Search, bound and proof together; stops as soon as the gap closes"
_HEURISTIC = "Our best search alone, on all threads"
_RULES = "heuristics.published.rules"
_CPSAT = "Interval model on CP-SAT"

# fmt: off
METHODS = (
    Method("auto", MachineProblem, "solve.engines.machines:auto", _AUTO, exact=True, rules=None,
           coupled=True, start="solve.engines.machines:warm_start_of_auto", presolves=True),
    Method("auto", FlowShop, "solve.engines.flow_shops:auto", _AUTO, exact=True, rules=None),
    Method("heuristic", MachineProblem, "solve.engines.machines:heuristic", _HEURISTIC, rules=None,
           coupled=True, presolves=True),
    Method("heuristic", FlowShop, "solve.engines.flow_shops:heuristic", _HEURISTIC, rules=None),
    Method("dp", MachineProblem, "solve.engines.machines:dp", "Lagrangian bound and bounded dynamic program",
           exact=True, rules=None, coupled=True, presolves=True),
    Method("bnb", FlowShop, "solve.engines.flow_shops:bnb", "Branch and bound on the order of the jobs",
           exact=True, rules=None),
    Method("cpsat", MachineProblem, "exact.cpsat.driver:solve", _CPSAT, exact=True, rules=None, coupled=True),
    Method("cpsat", FlowShop, "exact.cpsat.driver:solve", _CPSAT, exact=True, rules=None),
    Method("mip-gomes", SingleMachine, "exact.mip.gomes:solve",
           "Immediate-precedence MIP of Gomes Jr. et al. on HiGHS", exact=True),
    Method("mip-kirlik", SingleMachine, "exact.mip.kirlik:solve",
           "Positional MIP of Kirlik and Oguz on HiGHS", exact=True),
    Method("mip-morabito", ParallelMachines, "exact.mip.morabito:solve",
           "Immediate-precedence MIP of Morabito et al. on HiGHS", exact=True),
    Method("mip-positional", FlowShop, "exact.mip.positional:solve", "Positional MIP on HiGHS", exact=True),
    Method("mip-arc", MachineProblem, "exact.mip.arcs:solve", "Immediate-precedence MIP with rules, on HiGHS",
           exact=True, rules=True, refusal="exact.mip.arcs:refusal"),
    Method("mip-time", MachineProblem, "exact.mip.time_indexed:solve", "Time-indexed MIP on HiGHS",
           exact=True, rules=None),
    Method("ie", SingleMachine, "exact.published.enumeration:solve",
           "Implicit enumeration of Rosa et al.; no sequence-dependent setups", exact=True,
           refusal="exact.published.enumeration:refusal"),
    Method("edd", Problem, f"{_RULES}:edd", "Rule: earliest start of the due window first", rules=None,
           refusal=f"{_RULES}:needs_dates"),
    Method("tdd", Problem, f"{_RULES}:tdd", "Rule: earliest end of the due window first", rules=None,
           refusal=f"{_RULES}:needs_dates"),
    Method("spt", Problem, f"{_RULES}:spt", "Rule: shortest processing time first", rules=None),
    Method("wspt", Problem, f"{_RULES}:wspt", "Rule: weighted shortest processing time first", rules=None),
    Method("lpt", Problem, f"{_RULES}:lpt", "Rule: longest processing time first", rules=None),
    Method("atcs", MachineProblem, f"{_RULES}:atcs", "Rule: apparent tardiness cost with setups", rules=None,
           refusal=f"{_RULES}:needs_due_dates"),
    Method("gvns-rosa", SingleMachine, "heuristics.published.gvns_rosa:solve",
           "Variable neighbourhood search of Rosa et al."),
    Method("gvns-kirlik", SingleMachine, "heuristics.published.gvns_kirlik:solve",
           "Variable neighbourhood search of Kirlik and Oguz"),
    Method("aga", SingleMachine, "heuristics.published.aga:solve",
           "Adaptive genetic algorithm of Ribeiro et al."),
    Method("grasp", ParallelMachines, "heuristics.published.grasp:grasp", "GRASP of Nogueira et al."),
    Method("grasp-pr", ParallelMachines, "heuristics.published.grasp:grasp_pr", "GRASP with path relinking"),
    Method("grasp-ils-pr", ParallelMachines, "heuristics.published.grasp:grasp_ils_pr",
           "GRASP with iterated local search and path relinking"),
    Method("neh", FlowShop, "heuristics.published.neh:solve", "NEH insertion with a choice of tie-break"),
    Method("ig", FlowShop, "heuristics.published.ig:ig", "Iterated greedy of Ruiz and Stützle"),
    Method("ig-ris", FlowShop, "heuristics.published.ig:ig_ris", "Iterated greedy with referenced insertion"),
)
# fmt: on


def fitting(problem: Problem) -> list[Method]:
    return [row for row in METHODS if isinstance(problem, row.problem) and not row.objection(problem)]


def cannot_model(problem: Problem) -> str:
    return f"it cannot model {stated_rules(problem)}"


def find(name: str, problem: Problem) -> Method:
    """The row that solves `problem` under `name`, or an `InputError` that lists those that do."""
    named = [row for row in METHODS if row.name == name]
    reason = f'method "{name}" does not schedule {problem.kind}' if named else f"unknown method {name!r}"
    for row in named:
        if isinstance(problem, row.problem):
            objection = row.objection(problem)
            if not objection:
                return row
            reason = f'method "{name}" does not fit this problem: {objection}'
    raise InputError(f"{reason}. Methods that fit: {', '.join(row.name for row in fitting(problem))}")


def engines_of(problem: Problem) -> ModuleType:
    """The module of the `heuristic` row. It also has short searches, capped by work, for other methods."""
    return import_module(find("heuristic", problem).load().__module__)


def _load(target: str) -> Callable[..., Any]:
    module, function = target.split(":")
    return getattr(import_module(f"smsched.{module}"), function)
