"""`auto` for flow shops: the search and the branch and bound take turns, each on all threads."""

from smsched.exact.flow_shop.makespan import Proof
from smsched.heuristics.flow_shop.makespan.search import Search
from smsched.models.flow_shop import FlowShop
from smsched.models.run import Run

_FIRST_TURN = 0.02  # seconds
_NEAR = 0.01  # a relative gap at which a proof may be in reach


def solve(run: Run[FlowShop]) -> None:
    """With `iterations`, the search runs to that cap first and then the branch and bound to its own."""
    if run.stopped:
        return
    search, proof = Search(run, run.memory_limit // 4 * 3), Proof(run, run.memory_limit // 4)
    if run.iterations is not None:
        search.advance()
        proof.advance()
        return
    while not run.stopped:
        turn = max(_FIRST_TURN, run.elapsed / 4)
        share = _proof_share(run)
        proof.advance(turn * share)
        search.advance(turn * (1 - share))


def _proof_share(run: Run[FlowShop]) -> float:
    """The proof gets most of the time once the schedule has settled and the bound is closing in on it."""
    found_at = next(time for time, cost, _ in run.trace if cost <= run.best_cost)
    if found_at > run.elapsed / 4:
        return 0.3
    return 0.75 if run.best_cost - run.lower_bound <= _NEAR * run.best_cost else 0.5
