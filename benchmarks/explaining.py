"""Time that `smsched why` takes at 150 orders, from the start of Python to the printed answer."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import smsched
from benchmarks.common import Bench, main
from smsched.generators import moulding

ORDERS, PRESSES, LOAD = 150, 8, 0.8
PLANNING_SECONDS, TARGET_SECONDS = 5, 5
RANKS = (0, 2, 4)  # of the jobs that are asked about, by their tardiness
DAY = 1440  # minutes


def ask(folder: Path, job: str) -> tuple[float, dict]:
    """The seconds, and the answer. Both its plans are checked."""
    words = ["why", "problem.json", "plan.json", job, "--json"]
    words += ["--earliest-plan", "earliest.json", "--promise-plan", "promise.json"]
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "smsched", *words], cwd=folder, capture_output=True, check=True
    )
    seconds, answer = time.perf_counter() - began, json.loads(done.stdout)
    problem = smsched.read(folder / "problem.json")
    for date in ("earliest", "promise"):
        plan = smsched.io.read_schedule(folder / f"{date}.json", problem)
        if plan.end[problem.names.index(job)] != answer[date]["end"]:
            sys.exit(f"WRONG: job {job} does not end as promised in its {date} plan")
    if answer["promise"]["newly_late"] or answer["promise"]["later"]:
        sys.exit(f"WRONG: the promise for job {job} harms others")
    return seconds, answer


def measure(bench: Bench, what: str, problem: smsched.ParallelMachines) -> None:
    plan = smsched.solve(problem, "heuristic", time_limit=PLANNING_SECONDS).schedule
    jobs = [problem.names[job] for job in np.argsort(-plan.tardiness, kind="stable")[list(RANKS)]]
    smsched.explain(plan, jobs[0])  # compiles what is missing
    with tempfile.TemporaryDirectory() as folder:
        smsched.io.write(problem, Path(folder, "problem.json"))
        smsched.io.write(plan, Path(folder, "plan.json"))
        runs = [ask(Path(folder), job) for job in jobs]
    for seconds, answer in runs if bench.verbose else ():
        print(f"  job {answer['job']} in {seconds:.1f} s: it ends at {answer['end']}")
        print(f"    {answer['earliest']}\n    {answer['promise']}")
    slowest = max(seconds for seconds, _ in runs)
    ends, promises = (sum(answer[date]["proven"] for _, answer in runs) for date in ("earliest", "promise"))
    said = f"at most {slowest:.1f} s; of {len(runs)}, {ends} earliest ends and {promises} promises proven"
    bench.report(what, said, f"under {TARGET_SECONDS} s", slowest < TARGET_SECONDS)


def presses(bench: Bench) -> None:
    measure(bench, "150 orders on 8 presses", moulding(ORDERS, PRESSES, seed=1, load=LOAD))


def tools(bench: Bench) -> None:
    problem = moulding(ORDERS, PRESSES, seed=1, load=LOAD, single_moulds=True, setters=2)
    due = (problem.due * 1.5 // DAY + 1) * DAY  # two shifts need half as long again
    in_shifts = problem.replace(due=due, downtime=None, shifts="Mon-Fri 06:00-22:00")
    measure(
        bench, "With single moulds, 2 setters and shifts", in_shifts.with_calendar("2027-01-11", "minutes")
    )


if __name__ == "__main__":
    main(__doc__, {"presses": presses, "tools": tools})
