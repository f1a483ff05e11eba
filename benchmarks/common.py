"""What benchmarks share: the data folder, checked runs, and the report of targets."""

import argparse
import csv
import multiprocessing
import os
import re
import sys
from collections.abc import Callable, Container, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import Any, TypeVar

from numba.core import event

import smsched

T = TypeVar("T")
Problem = smsched.SingleMachine | smsched.ParallelMachines | smsched.FlowShop

_MOST_ATTEMPTS = 4
_WARM_UP = 0.05  # seconds
_warm_kinds: set[tuple[str, type]] = set()


@dataclass(frozen=True)
class Instance:
    """A problem with its published values. Solvers get the problem alone."""

    name: str
    problem: Problem
    best: float | None = None
    lower_bound: float | None = None
    proven: bool = False
    slack: float = 0  # by how much the published values may be off, where they are rounded

    def is_reached(self, result: Any) -> bool:
        return self.best is not None and result.objective <= self.best + self.slack


class Bench:
    """One benchmark run: it checks every result against the reference and keeps the verdicts."""

    def __init__(self, data: Path | None, verbose: bool = False) -> None:
        self._data = data
        self.verbose = verbose
        self.failed = False

    def lacks(self, name: str | None) -> str | None:
        """Why a public set cannot be used, if so."""
        if name is None or (self._data and (self._data / name).is_dir()):
            return None
        advice = f"{self._data} has no such folder" if self._data else "pass --data FOLDER"
        return f"needs the public set {name}: {advice} (see docs/benchmarks.md)"

    def folder(self, name: str) -> Path:
        if reason := self.lacks(name):
            sys.exit(f"This part {reason}.")
        return self._data / name

    def references(self, name: str) -> dict[str, dict[str, Any]]:
        """The rows of a set's reference.csv, as keywords for `Instance`."""
        with (self.folder(name) / "reference.csv").open(newline="") as file:
            return {
                row["instance"]: {
                    "best": int(row["best"]) if row["best"] else None,
                    "lower_bound": int(row["lower_bound"]) if row["lower_bound"] else None,
                    "proven": row["proven"] == "true",
                }
                for row in csv.DictReader(file)
            }

    def instances(self, name: str, keep: Callable[[str], object] = bool) -> Iterator[Instance]:
        """The instances of a set whose names pass `keep`, those in its reference.csv first."""
        files = {path.stem: path for path in self.folder(name).iterdir()}
        references = self.references(name)
        unlisted = [
            stem for stem, path in sorted(files.items()) if path.suffix == ".dat" and stem not in references
        ]
        for instance in filter(keep, [*references, *unlisted]):
            if instance in files:
                problem = smsched.read(files[instance])
            else:  # FILE_POSITION or FILE_POSITION_hFACTOR
                stem, position, *factor = instance.split("_")
                extra = {"h": float(factor[0][1:])} if factor else {}
                problem = smsched.read(files[stem], instance=int(position), **extra)
            yield Instance(instance, problem, **references.get(instance, {}))

    def solve(self, instance: Instance, method: str = "auto", **options: Any) -> smsched.Result:
        """`smsched.solve`, ending the benchmark if the result contradicts the reference."""
        result = smsched.solve(instance.problem, method, **options)
        if self.verbose:
            print(f"  {instance.name}: {result}; reference {instance.best}", flush=True)
        floor = instance.best if instance.proven else instance.lower_bound
        if result.objective < (floor or 0) - instance.slack or (
            instance.best is not None and result.lower_bound > instance.best + instance.slack
        ):
            sys.exit(f"WRONG: {instance.name} gave {result}, but its reference is {instance.best}")
        return result

    def solve_warm(self, instance: Instance, method: str = "auto", **options: Any) -> smsched.Result:
        """`solve`, without the time that importing the method and loading its kernels would take."""
        if (kind := (method, type(instance.problem))) not in _warm_kinds:
            _warm_kinds.add(kind)
            with suppress(TimeoutError):
                smsched.solve(instance.problem, method, **options | {"time_limit": _WARM_UP})
        return warmed(lambda: self.solve(instance, method, **options))

    def search(self, instance: Instance, method: str = "heuristic", **options: Any) -> smsched.Result:
        """`solve`, cut short from outside once a proven optimum is reached: the result cannot change then."""
        return self.solve(
            instance,
            method,
            progress=lambda now: instance.proven and now.objective == instance.best,
            **options,
        )

    def proofs(
        self,
        what: str,
        instances: Iterable[Instance],
        limit: float,
        *,
        at_least: int | None = None,
        mean_seconds: float | None = None,
    ) -> list[smsched.Result]:
        """Run `auto`, and report how many it proves within `limit` seconds each; by default all must be."""
        smsched.solve(smsched.generators.rosa(12), warm_start=False, iterations=1)  # loads the kernels
        results = [self.solve(instance, time_limit=limit) for instance in instances]
        proven = sum(result.status == "optimal" for result in results)
        times, wanted = [result.runtime for result in results], len(results) if at_least is None else at_least
        self.report(
            what,
            f"{proven} of {len(results)} proven, mean {mean(times):.2f} s, longest {max(times):.2f} s",
            f"{wanted} within {limit} s each" + (f", mean under {mean_seconds} s" if mean_seconds else ""),
            proven >= wanted and mean(times) < (mean_seconds or float("inf")),
        )
        return results

    def report(self, what: str, measured: str, target: str, met: bool) -> None:
        self.failed |= not met
        print(f"{'met   ' if met else 'MISSED'} {what}: {measured} (target: {target})", flush=True)


def warmed(call: Callable[[], T]) -> T:
    """The result of the first call in which numba neither compiles nor loads a function."""
    for _ in range(_MOST_ATTEMPTS):
        with event.install_recorder("numba:compiler_lock") as loads:
            result = call()
        if not loads.buffer:
            return result
    raise RuntimeError(
        f"kernels were still being loaded in run {_MOST_ATTEMPTS}; try `smsched compile` first"
    )


def without_setups(instance: Instance) -> Instance:
    old = instance.problem
    weights = {"earliness_weight": old.earliness_weight, "tardiness_weight": old.tardiness_weight}
    return Instance(instance.name, smsched.SingleMachine(old.processing, window=old.window, **weights))


def sized(least: int, most: int) -> Callable[[str], bool]:
    """For names that end in the number of jobs and two more digits."""
    return lambda name: least <= int(re.sub(r"\D", "", name)[:-2]) <= most


def numbered(numbers: Container[int]) -> Callable[[str], bool]:
    """For names that end in an underscore and a number."""
    return lambda name: int(name.rpartition("_")[2]) in numbers


def side_by_side() -> ProcessPoolExecutor:
    """For runs on one thread: two at a time, where there are two cores."""
    from smsched.solve.cores import available_cores  # private, and this module also runs on other commits

    return ProcessPoolExecutor(min(available_cores(), 2), multiprocessing.get_context("spawn"))


def peak_megabytes(function: Callable[[], T]) -> tuple[T, float]:
    """Call `function` in a new process. Returns its result and that process's peak memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function).result()


def _with_peak(function: Callable[[], T]) -> tuple[T, float]:
    import resource  # not on Windows

    result, status = function(), Path("/proc/self/status")
    if status.exists():  # on Linux, `getrusage` also counts the peak of the process that started this one
        return result, int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, peak / (2**20 if sys.platform == "darwin" else 2**10)


def parser_of_cases(description: str | None, names: Iterable[str]) -> argparse.ArgumentParser:
    """For scripts whose cases have names such as "part/case"."""
    parser = argparse.ArgumentParser(description=description, epilog=f"The cases: {', '.join(names)}.")
    add = parser.add_argument
    add("--only", nargs="+", action="extend", metavar="NAME", help="cases, or parts: what stands before a /")
    add("--data", type=Path, default=os.environ.get("SMSCHED_DATA"), help="the public sets")
    add("--scale", type=_positive, default=1.0, metavar="FACTOR", help="multiplies all time limits")
    return parser


def _positive(text: str) -> float:
    if not float(text) > 0:
        raise argparse.ArgumentTypeError(f"expected a number above 0, got {text}")
    return float(text)


def selected(parser: argparse.ArgumentParser, only: list[str] | None, names: Iterable[str]) -> list[str]:
    parts = {name: name.partition("/")[0] for name in names}
    for word in set(only or ()) - {*parts, *parts.values()}:
        parser.error(f"--only: {word} is neither a case nor a part; --help lists them")
    return [name for name, part in parts.items() if not only or name in only or part in only]


def main(description: str | None, parts: dict[str, Callable[[Bench], None]]) -> None:
    """Run the parts named on the command line, or all. Exits with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(parts)}; default all")
    parser.add_argument("--data", type=Path, default=os.environ.get("SMSCHED_DATA"), help="the public sets")
    parser.add_argument("-v", "--verbose", action="store_true", help="print every run")
    arguments = parser.parse_args()
    for name in set(arguments.parts) - set(parts):
        parser.error(f"unknown part {name}")
    bench = Bench(arguments.data, arguments.verbose)
    for name in arguments.parts or parts:
        parts[name](bench)
    sys.exit(bench.failed)
