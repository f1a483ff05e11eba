"""The method table. The command line, the harness and the contract tests all read it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from smsched.models.errors import InputError
from smsched.models.flow_shop import FlowShop
from smsched.models.machines import MachineProblem, ParallelMachines, SingleMachine
from smsched.models.problem import Problem


@dataclass(frozen=True)
class Method:
    """One method for one problem class. Its module is imported only when needed.

    Attributes:
        target: "module:function" below `smsched`. The function takes a `Run`; its keyword-only
            parameters are the method's options.
        exact: It proves optimality when given enough time, and takes `warm_start=`.
        refusal: "module:function" that gives the reason why a problem does not fit, or None if it does.
        rules: It is for problems with shop rules; any other row is for those without.
        start: "module:function" that makes the warm start, if that is not the usual short search.
    """

    name: str
    problem: type[Problem]
    target: str
    summary: str
    exact: bool = False
    refusal: str | None = None
    rules: bool = False
    start: str | None = None

    def load(self) -> Callable[..., None]:
        return _load(self.target)

    def load_start(self) -> Callable[..., None] | None:
        return _load(self.start) if self.start else None

    def options(self) -> list[str]:
        parameters = inspect.signature(self.load()).parameters.values()
        return [p.name for p in parameters if p.kind is p.KEYWORD_ONLY] + ["warm_start"] * self.exact

    def objection(self, problem: Problem) -> str | None:
        if problem.has_rules != self.rules:
            return cannot_model(problem)
        return _load(self.refusal)(problem) if self.refusal else None


_AUTO = "Search, bound and proof together; stops as soon as the gap closes"
_HEURISTIC = "Our best search alone, on all threads"
_DP = "Lagrangian bound and bounded dynamic program"
_BNB = "Branch and bound on the order of the jobs"
_CPSAT = "Interval model on CP-SAT"

# fmt: off
METHODS = (
    Method("auto", MachineProblem, "solve.auto_due_dates:solve", _AUTO, exact=True,
           start="solve.auto_due_dates:warm_start"),
    Method("auto", MachineProblem, "solve.auto_shop:solve", _AUTO, exact=True, rules=True),
    Method("auto", FlowShop, "solve.auto_flow_shop:solve", _AUTO, exact=True),
    Method("auto", FlowShop, "solve.line:auto", _AUTO, exact=True, rules=True),
    Method("heuristic", MachineProblem, "heuristics.machines.local.driver:solve", _HEURISTIC),
    Method("heuristic", MachineProblem, "heuristics.machines.ruin.driver:solve", _HEURISTIC, rules=True),
    Method("heuristic", FlowShop, "heuristics.flow_shop.makespan.search:solve", _HEURISTIC),
    Method("heuristic", FlowShop, "solve.line:heuristic", _HEURISTIC, rules=True),
    Method("dp", MachineProblem, "exact.dp.driver:solve", _DP, exact=True),
    Method("dp", MachineProblem, "exact.dp.general.driver:solve", _DP, exact=True, rules=True),
    Method("bnb", FlowShop, "exact.flow_shop.makespan:solve", _BNB, exact=True),
    Method("bnb", FlowShop, "solve.line:bnb", _BNB, exact=True, rules=True),
    Method("cpsat", MachineProblem, "exact.cpsat.driver:solve", _CPSAT, exact=True),
    Method("cpsat", MachineProblem, "exact.cpsat.driver:solve", _CPSAT, exact=True, rules=True),
    Method("cpsat", FlowShop, "exact.cpsat.driver:solve", _CPSAT, exact=True),
    Method("cpsat", FlowShop, "exact.cpsat.driver:solve", _CPSAT, exact=True, rules=True),
    Method("mip-gomes", SingleMachine, "exact.mip.gomes:solve",
           "Immediate-precedence MIP of Gomes Jr. et al. on HiGHS", exact=True),
    Method("mip-kirlik", SingleMachine, "exact.mip.kirlik:solve",
           "Positional MIP of Kirlik and Oguz on HiGHS", exact=True),
    Method("mip-morabito", ParallelMachines, "exact.mip.morabito:solve",
           "Immediate-precedence MIP of Morabito et al. on HiGHS", exact=True),
    Method("mip-positional", FlowShop, "exact.mip.positional:solve", "Positional MIP on HiGHS", exact=True),
    Method("ie", SingleMachine, "exact.published.enumeration:solve",
           "Implicit enumeration of Rosa et al.; no sequence-dependent setups", exact=True,
           refusal="exact.published.enumeration:refusal"),
    Method("edd", SingleMachine, "heuristics.published.rules:edd",
           "Rule: earliest start of the due window first"),
    Method("tdd", SingleMachine, "heuristics.published.rules:tdd",
           "Rule: earliest end of the due window first"),
    Method("spt", SingleMachine, "heuristics.published.rules:spt", "Rule: shortest processing time first"),
    Method("wspt", SingleMachine, "heuristics.published.rules:wspt",
           "Rule: weighted shortest processing time first"),
    Method("lpt", SingleMachine, "heuristics.published.rules:lpt", "Rule: longest processing time first"),
    Method("atcs", SingleMachine, "heuristics.published.rules:atcs",
           "Rule: apparent tardiness cost with setups"),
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
    stated = getattr(problem, "stated", {})
    rules = [f'objective="{value}"' if key == "objective" else key for key, value in stated.items()]
    return f"it cannot model {', '.join(rules)}"


def find(name: str, problem: Problem) -> Method:
    """The row that solves `problem` under `name`, or an `InputError` that lists those that do."""
    named = [row for row in METHODS if row.name == name]
    reason = f'method "{name}" does not schedule {problem.kind}' if named else f"unknown method {name!r}"
    for row in sorted(named, key=lambda row: row.rules == problem.has_rules):
        if isinstance(problem, row.problem):
            objection = row.objection(problem)
            if not objection:
                return row
            reason = f'method "{name}" does not fit this problem: {objection}'
    raise InputError(f"{reason}. Methods that fit: {', '.join(row.name for row in fitting(problem))}")


def _load(target: str) -> Callable[..., Any]:
    module, function = target.split(":")
    return getattr(import_module(f"smsched.{module}"), function)
