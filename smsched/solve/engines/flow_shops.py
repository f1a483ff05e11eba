"""Our methods for flow shops. A line that reduces to another problem goes to that problem's engines."""

from smsched.exact.flow_shop.blend import raise_bound
from smsched.exact.flow_shop.lines import FEW_JOBS, LineProof
from smsched.exact.flow_shop.makespan import MakespanProof
from smsched.heuristics.flow_shop.lines import search as line_search
from smsched.heuristics.flow_shop.lines import ties
from smsched.heuristics.flow_shop.makespan import search as makespan_search
from smsched.models.flow.reductions import as_one_machine, as_plain_shop
from smsched.models.flow_shop import FlowShop
from smsched.models.run import Run, solve_as
from smsched.solve.portfolio import Engine, run_engines
from smsched.solve.table import find

_TURN = 0.02  # seconds, at least
_MOST_HANDED_OVER = 500  # jobs of a no-wait line; with more, the search for lines finds better orders
_SETTLED = 1.0  # seconds after which the search for a line has little left to find among few jobs
# Relative gaps at which a proof may be in reach, however many jobs there are:
_NEAR_MAKESPAN, _NEAR_LINE = 0.01, 0.02
# The proof's share for a makespan: while the search still finds something; later; with a near bound; and
# once its trees grow so slowly that the last should end in time, and within so many times the time so far.
_MAKESPAN_SHARES, _FORESIGHT = (0.3, 0.5, 0.75, 0.9), 50
# For a line, of one thread if there is just one, and if there are more:
_IN_REACH, _BLENDING, _FAR_OFF = (0.7, 1.0), (0.3, 0.6), (0.1, 0.1)
_SETTLED_SHARE = 0.9  # of all threads


def auto(run: Run[FlowShop]) -> None:
    if run.stopped or _is_handed_over(run, "auto"):
        return
    quarter = run.memory_limit // 4
    if run.problem.has_rules:
        search: Engine = _LineSearch(run, quarter)
        run_engines(run, [_LineProof(run, 3 * quarter), search])
    else:
        search = _MakespanSearch(run, 3 * quarter)
        run_engines(run, [_MakespanProof(run, quarter), search])


def heuristic(run: Run[FlowShop]) -> None:
    if not _is_handed_over(run, "heuristic"):
        (line_search if run.problem.has_rules else makespan_search).solve(run)


def bnb(run: Run[FlowShop]) -> None:
    """`iterations` caps the nodes, in thousands, and keeps the proof on one thread."""
    if run.problem.has_rules and (plain := as_plain_shop(run)):
        solve_as(run, plain, bnb)
    elif not run.stopped:
        (_LineProof if run.problem.has_rules else _MakespanProof)(run, run.memory_limit).solve()


def warm_start(run: Run[FlowShop]) -> None:
    (line_search if run.problem.has_rules else makespan_search).warm_start(run)


def break_ties(run: Run[FlowShop]) -> None:
    if run.problem.has_rules:
        ties.break_ties(run)


def search_package(problem: FlowShop) -> str:
    return (line_search if problem.has_rules else makespan_search).__package__ or ""


def _is_handed_over(run: Run[FlowShop], method: str) -> bool:
    if not run.problem.has_rules:
        return False
    machine = as_one_machine(run) if run.problem.n_jobs <= _MOST_HANDED_OVER else None
    if machine and method == "auto":  # the proofs for one machine take far longer to reach this bound
        for _ in raise_bound(run, run.memory_limit, 1):
            if run.stopped:
                break
    equivalent = machine or as_plain_shop(run)
    if equivalent:
        solve_as(run, equivalent, find(method, equivalent).load())
    return equivalent is not None


def _turn(run: Run) -> float:
    """Turns on all threads grow longer, so that starting those threads costs nothing."""
    return max(_TURN, run.elapsed / 4) / 2


class _MakespanSearch(Engine):
    takes_all_threads = True

    def __init__(self, run: Run[FlowShop], memory: int) -> None:
        self._run, self._search = run, makespan_search.Search(run, memory)

    def step(self, thread: int) -> bool:
        self._search.advance(_turn(self._run))
        return True

    def solve(self) -> None:
        self._search.advance()


class _MakespanProof(Engine):
    proves, takes_spare_time, takes_all_threads = True, False, True

    def __init__(self, run: Run[FlowShop], memory: int) -> None:
        self._run, self._proof = run, MakespanProof(run, memory)

    @property
    def ended(self) -> bool:
        return not self._proof.can_advance

    def share(self, thread: int) -> float:
        run, (early, late, near, in_reach) = self._run, _MAKESPAN_SHARES
        found_at = next(time for time, cost, _ in run.trace if cost <= run.best_cost)
        if found_at > run.elapsed / 4:
            return early
        if self._proof.is_within(min(run.remaining * run.threads / max(self.used, _TURN), _FORESIGHT)):
            return in_reach
        return near if run.best_cost - run.lower_bound <= _NEAR_MAKESPAN * run.best_cost else late

    def step(self, thread: int) -> bool:
        if self.ended:
            return False
        self._proof.advance(_turn(self._run))
        return True

    def solve(self) -> None:
        self._proof.advance()


class _LineSearch(Engine):
    def __init__(self, run: Run[FlowShop], memory: int) -> None:
        self._run, self._searchers = run, line_search.new_searchers(run, memory)

    def step(self, thread: int) -> bool:
        self._searchers[thread].advance(_TURN)
        line_search.collect(self._run, self._searchers)
        return True

    def solve(self) -> None:
        self._run.in_parallel(lambda thread: self._searchers[thread].advance())
        line_search.collect(self._run, self._searchers)


class _LineProof(Engine):
    """It works on the first thread; among few jobs, once the search has settled, on all."""

    proves, takes_spare_time = True, False

    def __init__(self, run: Run[FlowShop], memory: int) -> None:
        self._run, self._proof, self._began = run, LineProof(run, memory), run.elapsed

    @property
    def ended(self) -> bool:
        return self._proof.has_ended

    def share(self, thread: int) -> float:
        run, has_few_jobs = self._run, self._run.problem.n_jobs <= FEW_JOBS
        if thread > 0:
            return 0
        if has_few_jobs and run.elapsed > self._began + _SETTLED:
            self.takes_all_threads, self._proof.threads = True, run.threads
            return _SETTLED_SHARE
        is_in_reach = has_few_jobs or run.best_cost - run.lower_bound <= _NEAR_LINE * run.best_cost
        alone, with_others = (
            _IN_REACH if is_in_reach else _BLENDING if self._proof.blended is None else _FAR_OFF
        )
        return alone if run.threads == 1 else with_others / run.threads

    def step(self, thread: int) -> bool:
        if self.ended:
            return False
        self._proof.advance(_turn(self._run) if self.takes_all_threads else _TURN)
        return True

    def solve(self) -> None:
        self._proof.threads = self._run.threads
        self._proof.advance()
