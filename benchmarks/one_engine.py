"""A rule that changes nothing costs nothing, a plant that falls apart is solved in parts, and a first answer
does not wait for the compiler. Exits with 1 if a target is missed.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import block_diag

import smsched
from benchmarks.checkouts import LAST_RELEASE, ROOT, checked_out
from benchmarks.common import Bench, Instance, parser_of_cases, selected, sized
from benchmarks.problems import busy_book, with_idle_deadline
from smsched.generators import order_book

BOOKS = ((120, 1), (250, 1), (150, 6), (400, 12), (1000, 20))
TOLERANCE = 0.02
_RULES = 5
_SMALL = {
    "one-machine": "generators.rosa(6)",
    "parallel": "generators.nogueira(6, 2)",
    "rules": "generators.nogueira(6, 2).replace(late_fee=50, precedence=[(0, 1)], downtime=[(100, 150)])",
    "flow-shop": "FlowShop(smsched.generators.taillard(11).processing[:6])",
    "line": "FlowShop(smsched.generators.taillard(11).processing[:6], due=500, buffers='blocking')",
}


def with_met_deadlines(schedule: smsched.Schedule) -> Any:
    """Deadlines that the schedule meets by a tenth of its makespan. Each is missed if its job runs last."""
    problem, slack = schedule.problem, schedule.makespan // 10
    deadline = np.full(problem.n_jobs, np.nan)
    for share in np.linspace(0.1, 0.7, _RULES):
        job = np.abs(schedule.end - share * schedule.makespan).argmin()
        deadline[job] = schedule.end[job] + slack
    return _kept_by(schedule, problem.replace(deadline=deadline))


def with_met_precedence(schedule: smsched.Schedule) -> Any:
    """Pairs of jobs that the schedule starts a third of all jobs apart, on whatever machines."""
    by_start, third = np.argsort(schedule.start, kind="stable").tolist(), schedule.problem.n_jobs // 3
    pairs = zip(by_start, by_start[third:], strict=False)
    met = [(before, after) for before, after in pairs if schedule.end[before] <= schedule.start[after]]
    chosen = met[:: max(len(met) // _RULES, 1)][:_RULES]
    return _kept_by(schedule, schedule.problem.replace(precedence=chosen))


def _kept_by(schedule: smsched.Schedule, problem: Any) -> Any:
    assert smsched.Schedule(problem, schedule.sequences, schedule.start).objective == schedule.objective
    return problem


def on_own_machines(parts: list[smsched.SingleMachine]) -> smsched.ParallelMachines:
    """Order books, each on a machine of its own."""
    machine = np.repeat(range(len(parts)), [part.n_jobs for part in parts])
    first_family = np.cumsum([0] + [len(part.setup) for part in parts])

    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(part, name) for part in parts])

    return smsched.ParallelMachines(
        np.where(machine[:, None] == np.arange(len(parts)), joined("processing")[:, None], np.nan),
        family=joined("family") + first_family[machine],
        setup=block_diag(*(part.setup for part in parts)),
        **{name: joined(name) for name in ("window", "release", "earliness_weight", "tardiness_weight")},
    )


def better_of_two(n: int, m: int, limit: float) -> tuple[float, float]:
    """The lower cost and the higher bound of a book, without and with an idle deadline."""
    plain = busy_book(n, m)
    instances = (Instance(f"{n}x{m}", problem) for problem in (plain, with_idle_deadline(plain)))
    results = [Bench(None).solve_warm(instance, time_limit=limit) for instance in instances]
    return min(result.objective for result in results), max(result.lower_bound for result in results)


def _report_against(
    bench: Bench, what: str, result: smsched.Result, whose: str, cost: float, bound: float
) -> None:
    bench.report(
        what,
        f"cost {result.objective:,}, bound {result.lower_bound:,}",
        f"within {TOLERANCE:.0%} of {whose}, {cost:,} and {bound:,}",
        result.objective <= (1 + TOLERANCE) * cost and result.lower_bound >= (1 - TOLERANCE) * bound,
    )


def book(n: int, m: int, bench: Bench, scale: float) -> None:
    name, limit = f"{n}x{m}", 10 * scale
    with checked_out(LAST_RELEASE) as release:
        released = release.call("benchmarks.one_engine:better_of_two", n, m, limit)
    plain = bench.solve_warm(Instance(name, busy_book(n, m)), time_limit=limit)
    _report_against(bench, f"{name}, plain", plain, f"the best at {LAST_RELEASE}", *released)
    variants = {
        "an idle deadline": with_idle_deadline(plain.schedule.problem),
        "deadlines": with_met_deadlines(plain.schedule),
        "precedence": with_met_precedence(plain.schedule),
    }
    for rule, problem in variants.items():
        result = bench.solve_warm(
            Instance(name, problem, plain.objective, plain.lower_bound), time_limit=limit
        )
        _report_against(bench, f"{name}, {rule}", result, "plain", plain.objective, plain.lower_bound)


def rosa(bench: Bench, scale: float) -> None:
    if reason := bench.lacks("smspetp-rosa"):
        print(f"skipped Rosa, 75 jobs: {reason}")
        return
    instances = list(bench.instances("smspetp-rosa", sized(75, 75)))
    plain = [bench.solve_warm(instance, time_limit=10 * scale) for instance in instances]
    allowed = 2 * sum(result.runtime for result in plain)
    for rule, add in {
        "an idle deadline": lambda schedule: with_idle_deadline(schedule.problem),
        "deadlines": with_met_deadlines,
    }.items():
        results = [
            bench.solve_warm(
                Instance(instance.name, add(result.schedule), result.objective, result.lower_bound),
                time_limit=10 * scale,
            )
            for instance, result in zip(instances, plain, strict=True)
        ]
        proven, seconds = sum(r.status == "optimal" for r in results), sum(r.runtime for r in results)
        bench.report(
            f"Rosa, 75 jobs, {rule}",
            f"{proven} of {len(results)} proven, {seconds:.1f} s in all",
            f"all, in twice the plain time, {allowed:.1f} s",
            proven == len(results) and seconds <= allowed,
        )


def separate_machines(bench: Bench, scale: float) -> None:
    parts, limit = [order_book(35, seed=seed, load=1.2) for seed in range(12)], 30 * scale
    alone = [bench.solve_warm(Instance("one machine", part), time_limit=limit) for part in parts]
    cost, bound, seconds = (
        sum(getattr(r, key) for r in alone) for key in ("objective", "lower_bound", "runtime")
    )
    whole = bench.solve_warm(
        Instance("twelve machines", on_own_machines(parts), cost, bound), time_limit=limit
    )
    bench.report(
        "twelve machines with 35 jobs each",
        f"cost {whole.objective:,}, bound {whole.lower_bound:,} in {whole.runtime:.2f} s",
        f"proven in 1.5 times the {seconds:.2f} s of the parts, which cost {cost:,}",
        whole.status == "optimal" and whole.runtime <= 1.5 * seconds,
    )


def first_answer(name: str, bench: Bench, scale: float) -> None:
    """A whole process with an empty cache."""
    if name in _SMALL:
        script = f"import smsched; print(smsched.solve(smsched.{_SMALL[name]}).status)"
    else:
        script = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[0]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        began = time.perf_counter()
        try:
            printed = subprocess.check_output(
                [sys.executable, "-c", script],
                cwd=ROOT,
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                text=True,
                timeout=max(30 * scale, 3),
            )
        except subprocess.TimeoutExpired:
            printed = "unfinished"
        status, seconds = printed.split()[0], time.perf_counter() - began
    met = status == "optimal" and seconds <= 3
    bench.report(f"first answer, {name}", f"{status} after {seconds:.1f} s", "optimal within 3 s", met)


CASES: dict[str, Callable[[Bench, float], None]] = {
    **{f"books/{n}x{m}": partial(book, n, m) for n, m in BOOKS},
    "rosa": rosa,
    "separate-machines": separate_machines,
    **{f"first-answer/{name}": partial(first_answer, name) for name in ("readme", *_SMALL)},
}

if __name__ == "__main__":
    parser = parser_of_cases(__doc__, CASES)
    parser.add_argument("-v", "--verbose", action="store_true", help="print every run")
    arguments = parser.parse_args()
    bench = Bench(arguments.data, arguments.verbose)
    for name in selected(parser, arguments.only, CASES):
        CASES[name](bench, arguments.scale)
    sys.exit(bench.failed)
