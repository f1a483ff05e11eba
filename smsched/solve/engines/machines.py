"""Our methods for one machine and parallel machines: which engines a problem gets.

docs/architecture.md has a table of what each keeps. Those for rules are imported on first use, so that a
problem without rules does not wait for them.
"""

import threading
from contextlib import suppress

from smsched.heuristics.machines import search
from smsched.heuristics.machines.local import ties
from smsched.heuristics.machines.local.moves import LocalMoves
from smsched.heuristics.machines.routings import has_routings
from smsched.models.errors import InfeasibleError
from smsched.models.machines import MachineProblem
from smsched.models.parts import presolved
from smsched.models.run import Relay, Run
from smsched.solve.engines.cpsat import CpSat
from smsched.solve.engines.joint_searches import JointSearches, joint_moves, needs_joint_search
from smsched.solve.engines.loosened import Loosened, loosened_run
from smsched.solve.engines.proofs import CapacityBound, Convex, General
from smsched.solve.engines.searches import (
    LocalSearch,
    Others,
    Searches,
    ruin_moves,
    suits_convex_engines,
)
from smsched.solve.engines.sharing import ResourceBound
from smsched.solve.engines.stretches import StretchSearch, suits_stretches
from smsched.solve.portfolio import Engine, run_engines

_SLOW_ROOT = 200  # jobs, from which on the convex proof's graph takes seconds to give a bound


def auto(run: Run[MachineProblem]) -> None:
    if run.lower_bound == run.best_cost:
        return
    away = threading.Event()
    if run.problem.is_coupled:
        run_engines(run, _for_coupled(run, away))
        return
    convex, general = _proofs(run, away, has_search=True)
    cpsat = CpSat(run, away, general) if general else None
    others = Others(convex, away)
    if general and cpsat:
        others = Others(convex, away, cpsat.usual_share, general.take_suggestion)
    searches = (JointSearches if needs_joint_search(run.problem) else Searches)(run, others)
    is_large = run.problem.n_machines > 1 and run.problem.n_jobs >= _SLOW_ROOT and run.iterations is None
    capacity = CapacityBound(run, convex) if convex and is_large else None
    engines = (cpsat, _stretch_search(run, away), capacity, *searches.engines, convex, general)
    run_engines(run, [each for each in engines if each])


def heuristic(run: Run[MachineProblem]) -> None:
    if needs_joint_search(run.problem):
        if run.best is None and not run.to_repair:
            search.warm_start(joint_moves(run.problem), run, is_brief=True)
        run_engines(run, JointSearches(run, None).engines)
        return
    if not suits_convex_engines(run) and not run.to_repair:
        _offer_first_order(run)
    run_engines(run, Searches(run, None).engines)


def dp(run: Run[MachineProblem]) -> None:
    """With `iterations`, one thread takes that many steps, but at least 100. It relaxes coupled rules."""
    if run.lower_bound == run.best_cost:
        return
    if run.problem.is_coupled:
        proofs = _loosened_proofs(loosened_run(run), threading.Event(), has_search=False)
        run_engines(run, [ResourceBound(run, beside_cpsat=False), *proofs])
    else:
        run_engines(run, [proof for proof in _proofs(run, threading.Event(), has_search=False) if proof])


def warm_start(run: Run[MachineProblem], *, is_brief: bool = False) -> None:
    """A short search, capped by work, by a fifth of the time and by a second. It may find nothing."""
    if needs_joint_search(run.problem):
        search.warm_start(joint_moves(run.problem), run)
        if run.best is None and run.problem.is_coupled and not has_routings(run.problem.form):
            warm_start(loosened_run(run))
        return
    if suits_convex_engines(run):
        search.warm_start(LocalMoves, run, is_brief=is_brief)
    if run.best is None:
        search.warm_start(ruin_moves(), run)


def warm_start_of_auto(run: Run[MachineProblem]) -> None:
    warm_start(run, is_brief=LocalSearch.follows_proof(run))


def break_ties(run: Run[MachineProblem]) -> None:
    if run.problem.is_coupled:
        from smsched.heuristics.machines.lists import ties as list_ties

        list_ties.break_ties(run)
        return
    parts = presolved(run.problem) if run.problem.has_rules else [run.problem]
    if len(parts) == 1 and not parts[0].has_rules:
        ties.break_ties(run, parts[0].jobs)
    else:
        from smsched.heuristics.machines.ruin import ties as ruin_ties

        ruin_ties.break_ties(run)


def search_package(problem: MachineProblem) -> str:
    if needs_joint_search(problem):
        return joint_moves(problem).__module__.rpartition(".")[0]
    has_rules = any(part.has_rules for part in presolved(problem))
    return (ruin_moves() if has_rules else LocalMoves).__module__.rpartition(".")[0]


def _offer_first_order(run: Run[MachineProblem]) -> None:
    """Which engines suit a problem can depend on a schedule."""
    if run.best is None:
        with suppress(InfeasibleError):
            run.offer(run.first_order)


def _for_coupled(run: Run[MachineProblem], away: threading.Event) -> list[Engine]:
    relay = loosened_run(run)
    proofs = _loosened_proofs(relay, away, has_search=True)
    searches = JointSearches(run, Others(None, away), relay).engines
    on_cpsat = (CpSat(run, away, proofs[-1] if proofs else None), _stretch_search(run, away))
    return [*filter(None, on_cpsat), ResourceBound(run, beside_cpsat=True), *searches, *proofs]


def _stretch_search(run: Run[MachineProblem], away: threading.Event) -> Engine | None:
    return StretchSearch(run, away) if suits_stretches(run.problem) else None


def _loosened_proofs(
    relay: Relay[MachineProblem], away: threading.Event, *, has_search: bool
) -> list[Engine]:
    _offer_first_order(relay)
    if relay.lower_bound == relay.best_cost:
        return []
    return [Loosened(proof, relay) for proof in _proofs(relay, away, has_search=has_search) if proof]


def _proofs(
    run: Run[MachineProblem], away: threading.Event, *, has_search: bool
) -> tuple[Convex | None, General | None]:
    if not run.problem.has_rules:
        return Convex(run, run.memory_limit, away), None
    _offer_first_order(run)
    if run.best is None or not suits_convex_engines(run):
        return None, General(run, run.memory_limit, away, None, has_search)
    convex = Convex(run, run.memory_limit // 2, away)
    return convex, General(run, run.memory_limit // 2, away, convex, has_search)
