"""Our own methods for lines. A line that is a simpler problem in disguise goes to that problem's engine."""

import math

from smsched.exact.flow_shop import makespan as plain_bnb
from smsched.exact.flow_shop.blend import raise_bound
from smsched.exact.flow_shop.lines import FEW_JOBS, Proof
from smsched.heuristics.flow_shop.lines import search
from smsched.heuristics.flow_shop.lines.search import warm_start
from smsched.heuristics.flow_shop.lines.ties import break_ties
from smsched.models.flow.reductions import as_one_machine, as_plain_shop, solve_as
from smsched.models.flow_shop import FlowShop
from smsched.models.run import Run
from smsched.solve.table import find

__all__ = ["auto", "bnb", "break_ties", "heuristic", "warm_start"]

_TURN = 0.02  # seconds
_NEAR = 0.02  # a relative gap at which a proof may be in reach, however many jobs there are
_MOST_HANDED_OVER = 500  # jobs of a no-wait line; with more, the search for lines finds better orders
_SETTLED = 1.0  # seconds after which the search has little left to find among few jobs
_SEARCH_SHARE = 0.1  # of the time from then on


def auto(run: Run[FlowShop]) -> None:
    """All threads search, and the first also proves; later, with few jobs, all do both in turns.

    With `iterations`, the proof waits for the search.
    """
    if run.stopped or _is_handed_over(run, "auto"):
        return
    searchers, proof = search.new_searchers(run, run.memory_limit // 4), Proof(run, run.memory_limit // 4 * 3)
    is_timed = run.iterations is None
    until = run.elapsed + _SETTLED if is_timed and run.problem.n_jobs <= FEW_JOBS else math.inf

    def work(thread: int) -> None:
        proving = 0.0
        while is_timed and not (thread or run.stopped or proof.has_ended) and (began := run.elapsed) < until:
            if proving < _proof_share(run, proof) * began:
                proof.advance(_TURN)
                proving += run.elapsed - began
            else:
                searchers[0].advance(_TURN)
        if proof.has_ended and run.ends_with_proof:
            run.stop()
        searchers[thread].advance(until - run.elapsed)

    def search_for(seconds: float) -> None:
        run.in_parallel(lambda thread: searchers[thread].advance(seconds))

    run.in_parallel(work)
    proof.threads = run.threads
    while is_timed and not (run.stopped or (proof.has_ended and run.ends_with_proof)):
        proof.advance((1 - _SEARCH_SHARE) * _SETTLED / 2)
        search_for(_SEARCH_SHARE * _SETTLED / 2)
    search.collect(run, searchers)
    proof.advance()


def heuristic(run: Run[FlowShop]) -> None:
    if not _is_handed_over(run, "heuristic"):
        search.solve(run)


def bnb(run: Run[FlowShop]) -> None:
    """`iterations` caps the nodes, in thousands, and keeps the proof on one thread."""
    if plain := as_plain_shop(run):
        solve_as(run, plain, plain_bnb.solve)
    elif not run.stopped:
        proof = Proof(run, run.memory_limit)
        proof.threads = run.threads
        proof.advance()


def _is_handed_over(run: Run[FlowShop], method: str) -> bool:
    machine = as_one_machine(run) if run.problem.n_jobs <= _MOST_HANDED_OVER else None
    if machine and method == "auto":  # the proofs for one machine take far longer to reach this bound
        for _ in raise_bound(run, run.memory_limit, 1):
            if run.stopped:
                break
    simpler = machine or as_plain_shop(run)
    if simpler:
        solve_as(run, simpler, find(method, simpler).load())
    return simpler is not None


def _proof_share(run: Run[FlowShop], proof: Proof) -> float:
    """Of the first thread's time."""
    if run.problem.n_jobs <= FEW_JOBS or run.best_cost - run.lower_bound <= _NEAR * run.best_cost:
        return 0.7 if run.threads == 1 else 1.0
    return 0.1 if proof.blended is not None else 0.3 if run.threads == 1 else 0.6
