"""Our own methods for lines. A line that is a simpler problem in disguise goes to that problem's engine."""

from smsched.exact.bnb import driver as plain_bnb
from smsched.exact.bnb.line import Proof
from smsched.heuristics.line import search
from smsched.heuristics.line.search import warm_start
from smsched.heuristics.line.ties import break_ties
from smsched.models.flow_shop import FlowShop
from smsched.models.line.simpler import as_one_machine, as_plain_shop, solve_as
from smsched.models.run import Run
from smsched.solve.table import find

__all__ = ["auto", "bnb", "break_ties", "heuristic", "warm_start"]

_TURN = 0.02  # seconds
_FEW_JOBS = 26  # up to here a proof may be in reach whatever the gap
_NEAR = 0.02  # and beyond, at this relative gap


def auto(run: Run[FlowShop]) -> None:
    """All threads search, and the first also proves. With `iterations`, the proof waits for the search."""
    if run.stopped or _is_handed_over(run, "auto"):
        return
    searchers, proof = search.new_searchers(run, run.memory_limit // 4), Proof(run, run.memory_limit // 4 * 3)

    def work(thread: int) -> None:
        proving = 0.0
        while not (thread or run.iterations is not None or run.stopped or proof.has_ended):
            began = run.elapsed
            if proving < _proof_share(run) * began:
                proof.advance(_TURN)
                proving += run.elapsed - began
            else:
                searchers[0].advance(_TURN)
        if proof.has_ended and run.ends_with_proof:
            run.stop()
        searchers[thread].advance()

    run.in_parallel(work)
    search.collect(run, searchers)
    proof.advance()


def heuristic(run: Run[FlowShop]) -> None:
    if not _is_handed_over(run, "heuristic"):
        search.solve(run)


def bnb(run: Run[FlowShop]) -> None:
    """`iterations` caps the nodes, in thousands."""
    if plain := as_plain_shop(run):
        solve_as(run, plain, plain_bnb.solve)
    elif not run.stopped:
        Proof(run, run.memory_limit).advance()


def _is_handed_over(run: Run[FlowShop], method: str) -> bool:
    simpler = as_plain_shop(run) or as_one_machine(run)
    if simpler:
        solve_as(run, simpler, find(method, simpler).load())
    return simpler is not None


def _proof_share(run: Run[FlowShop]) -> float:
    """Of the first thread's time."""
    if run.problem.n_jobs <= _FEW_JOBS or run.best_cost - run.lower_bound <= _NEAR * run.best_cost:
        return 0.7 if run.threads == 1 else 1.0
    return 0.1
