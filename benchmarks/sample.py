"""The fixed sample of every benchmark that `benchmarks.regression` runs. It uses only public names."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import smsched
from benchmarks.checkouts import ROOT
from benchmarks.common import Bench, Instance, Problem, numbered, sized, without_setups
from benchmarks.parallel import generated
from benchmarks.problems import (
    busy_book,
    in_seconds,
    on_identical_machines,
    sparse_shop,
    tardiness_line,
    with_idle_deadline,
    with_one_odd_job,
)
from benchmarks.reading import problem_of
from benchmarks.shop_rules import listed, order_books
from smsched.generators import cicirello, nogueira, order_book, rosa, taillard

_PROOF = 10  # seconds, for runs that end by themselves in a fraction of that
_SEARCH = 2  # seconds, for runs that take all their time
_LARGE = 4


class Figures(NamedTuple):
    """Sums over the instances of a case."""

    seconds: float
    cost: float | None = None
    bound: float | None = None
    proven: int | None = None


class Case(NamedTuple):
    run: Callable[[Bench, float], Figures]  # the number scales its time limits
    data: str | None = None  # the public set that it needs


def measure(name: str, data: str | None, scale: float) -> Figures:
    return CASES[name].run(Bench(Path(data) if data else None), scale)


def _solve_all(
    bench: Bench, instances: Iterable[Instance | Problem], limit: float, method: str, options: dict[str, Any]
) -> Figures:
    named = [each if isinstance(each, Instance) else Instance(str(each), each) for each in instances]
    if not named:
        raise ValueError("the data folder lacks the instances of this case")
    results = [bench.solve_warm(instance, method, time_limit=limit, **options) for instance in named]
    return Figures(
        sum(result.runtime for result in results),
        sum(result.objective for result in results),
        sum(result.lower_bound for result in results),
        sum(result.status == "optimal" for result in results),
    )


def made(make: Callable[[], Iterable[Any]], limit: float, method: str = "auto", **options: Any) -> Case:
    """A case of generated problems."""
    return Case(lambda bench, scale: _solve_all(bench, make(), limit * scale, method, options))


def public(
    data: str,
    keep: Callable[[str], object],
    limit: float,
    method: str = "auto",
    *,
    load: Callable[..., Iterable[Instance]] = Bench.instances,
    **options: Any,
) -> Case:
    """A case of those instances of a public set whose names pass `keep`."""
    return Case(
        lambda bench, scale: _solve_all(bench, load(bench, data, keep=keep), limit * scale, method, options),
        data,
    )


def named(*names: str) -> Callable[[str], bool]:
    """With or without a file's ending."""
    return lambda name: name in names or Path(name).stem in names


def starting(*beginnings: str) -> Callable[[str], bool]:
    return lambda name: name.startswith(beginnings)


def shops(*numbers: int, **keywords: Any) -> Callable[[], list[smsched.FlowShop]]:
    return lambda: [smsched.FlowShop(taillard(number).processing, **keywords) for number in numbers]


def _on_two_machines(bench: Bench, data: str, keep: Callable[[str], object]) -> list[Instance]:
    return [Instance(i.name, on_identical_machines(i.problem, 2)) for i in bench.instances(data, keep)]


def _without_setups(bench: Bench, data: str, keep: Callable[[str], object]) -> Iterable[Instance]:
    return map(without_setups, bench.instances(data, keep))


def _timed(call: Callable[[], object]) -> Figures:
    began = time.perf_counter()
    call()
    return Figures(time.perf_counter() - began)


def process(*words: str, empty_cache: bool = False) -> Case:
    """A whole Python process. Unless the cache is to be empty, an untimed one goes first."""

    def run(bench: Bench, scale: float) -> Figures:
        with tempfile.TemporaryDirectory() as folder:
            cache = {"NUMBA_CACHE_DIR": folder} if empty_cache else {}
            command = [sys.executable, "-P", *words]
            call = partial(subprocess.run, command, check=True, capture_output=True, env=os.environ | cache)
            if not empty_cache:
                call()
            return _timed(call)

    return Case(run)


def file(suffix: str, families: int | None = None) -> Case:
    """Reading 1,000 jobs with their setups."""

    def run(bench: Bench, scale: float) -> Figures:
        with tempfile.TemporaryDirectory() as folder:
            jobs, *setups = smsched.io.write(problem_of(1000, families), Path(folder, f"jobs{suffix}"))
            read = partial(smsched.read, jobs, setups=next(iter(setups), None))
            read()  # imports the reader
            return _timed(read)

    return Case(run)


_PAINT_LINE = ROOT / "examples" / "paint_line"
_DEMO = ("-m", "smsched", "solve", f"{_PAINT_LINE}.csv", "--setups", f"{_PAINT_LINE}_setups.csv")
_TRAVEL = partial(listed, table="reference-traveltime.csv", objective="setup_time")
_COLD = {"warm_start": False}

# fmt: off
CASES: dict[str, Case] = {
    "single-machine/rosa-20": public("smspetp-rosa", sized(20, 20), _PROOF),
    "single-machine/rosa-75": public("smspetp-rosa", named("INSTDT7511", "INSTDT7522"), _PROOF),
    "single-machine/gomes": public("smspetp-gomes", named("INST4001", "INST4010", "INST5007"), _PROOF),
    "single-machine/rubin-ragatz": public("rubin-ragatz", starting("PROB6"), _PROOF),
    "single-machine/wtsds-proofs": public("wtsds", numbered((41, 71, 101)), _PROOF),
    "single-machine/wtsds-search": public("wtsds", numbered((11,)), _SEARCH, "heuristic"),
    "single-machine/orlib": public("orlib-wt", named(*(f"wt50_{k}" for k in range(1, 126, 15))), _PROOF),
    "single-machine/biskup-feldmann": public("biskup-feldmann", named("sch200_1_h0.4"), _SEARCH, "heuristic"),
    "single-machine/seconds": made(lambda: map(in_seconds, range(6)), _PROOF),
    "single-machine/large": made(lambda: [cicirello(2000, seed=1)], _LARGE),
    "scalar-pass/dp": public("wtsds", numbered((41,)), _PROOF, "dp", threads=1),
    "parallel/set-2": made(lambda: generated((20, 30), (3, 5), 1), _PROOF),
    "parallel/set-3": made(lambda: generated((50,), (10,), 1), _PROOF),
    "parallel/set-3-search": made(lambda: generated((100,), (20,), 1), _SEARCH, "heuristic", threads=1),
    "parallel/pessoa": public("pessoa-parallel-wt", starting("wt40-2m-1", "wt40-4m-1"), _PROOF),
    "parallel/large": made(lambda: [nogueira(1000, 20)], _LARGE),
    "order-books/small": public("plants", named("plant_30x1_1", "plant_60x1_1", "plant_60x4_1"), _PROOF),
    "order-books/250x1": public("plants", named("plant_250x1_3"), _LARGE),
    "order-books/400x12": public("plants", named("plant_400x12_2"), _LARGE),
    "order-books/search": public("plants", named("plant_400x12_1"), _SEARCH, "heuristic"),
    "order-books/rules": made(lambda: order_books(120, 1, range(1)), _LARGE),
    "order-books/no-setups": public("no-setups-large", named("wt200_063", "bky60_6"), _PROOF, threads=1),
    "order-books/cliffs": made(with_one_odd_job, _PROOF),
    "order-books/growth": made(lambda: [order_book(800)], _LARGE),
    "order-books/identical": public("orlib-wt", named("wt100_1", "wt100_16"), _LARGE, load=_on_two_machines),
    "shop-rules/dumas": public("tsptw-dumas", named("n100w60.001", "n60w100.001"), _PROOF, load=listed),
    "shop-rules/afg": public("tsptw-afg", named("rbg067a", "rbg086a"), _PROOF, load=listed),
    "shop-rules/potvin": public("tsptw-potvin", named("rc_203.2", "rc_207.1"), _PROOF, load=listed),
    "shop-rules/tsptw-setup-time": public("tsptw-potvin", named("rc_203.2"), _SEARCH, load=_TRAVEL),
    "shop-rules/sop": public("tsplib-sop", named("ESC47", "p43.4"), _PROOF, load=listed),
    "shop-rules/atsp": public("tsplib-atsp", named("ftv70"), _PROOF, load=listed),
    "shop-rules/vallada-small": public("vallada-ruiz-small", starting("I_12_"), _PROOF, load=listed),
    "shop-rules/vallada-large": public("vallada-ruiz-large", named("I_100_10_S_1-99_1"), _LARGE, load=listed),
    "shop-rules/books": made(lambda: order_books(20, 2), _PROOF),
    "shop-rules/large-books": made(lambda: order_books(400, 12, range(1)), _LARGE),
    "plant-gaps/moulding": public("plants-rules", named("moulding_150x8_2"), _LARGE),
    "plant-gaps/two-shifts": public("plants-rules", named("two_shifts_400x12_2"), _LARGE),
    "one-engine/idle-deadline": made(lambda: [with_idle_deadline(busy_book(150, 6))], _LARGE),
    "flow-shop/neh": made(shops(*range(111, 121)), _PROOF, "neh"),
    "flow-shop/ig": made(shops(51), _PROOF, "ig", iterations=2000, threads=1),
    "flow-shop/heuristic": made(shops(81), _SEARCH, "heuristic"),
    "flow-shop/bnb": made(shops(11, 20, 30), _PROOF, "bnb", threads=1),
    "flow-shop/auto": made(shops(1, 11, 41, 71, 91), _PROOF),
    "flow-variants/completion": made(shops(71, objective="total_completion"), _SEARCH, "heuristic"),
    "flow-variants/blocking": made(shops(71, buffers="blocking"), _SEARCH, "heuristic", threads=1),
    "flow-variants/completion-proofs": made(shops(2, objective="total_completion"), _PROOF),
    "flow-variants/no-wait": made(shops(11, 41, 61, buffers="no-wait"), _PROOF),
    "flow-variants/tardiness-proofs": made(lambda: [tardiness_line(14, m, 0) for m in (5, 20)], _PROOF),
    "flow-variants/large": made(lambda: [tardiness_line(2000, 20, 0, by_machine=False)], _LARGE),
    "flow-variants/sparse": made(lambda: map(sparse_shop, range(20)), _SEARCH),
    "published/ie": public("smspetp-rosa", starting("INSTDT121"), _PROOF, "ie", load=_without_setups),
    "published/gvns-rosa": made(lambda: [rosa(30)], _PROOF, "gvns-rosa"),
    "published/gvns-kirlik": made(lambda: [cicirello(60)], _PROOF, "gvns-kirlik"),
    "published/aga": made(lambda: [rosa(20)], _PROOF, "aga"),
    "published/grasp-ils-pr": made(lambda: [nogueira(30, 5)], _PROOF, "grasp-ils-pr", iterations=50),
    "peers/cpsat": made(shops(1), _LARGE, "cpsat", **_COLD),
    "peers/mip": made(lambda: [rosa(6)], _PROOF, "mip-gomes", **_COLD),
    "contract/half-a-second": made(lambda: [rosa(1000), nogueira(1000, 5)], 0.5),
    "reading/csv": file(".csv"),
    "reading/json": file(".json"),
    "reading/xlsx": file(".xlsx", families=20),
    "startup/import": process("-c", "import smsched"),
    "startup/demo": process(*_DEMO),
    "startup/first-demo": process(*_DEMO, empty_cache=True),
}
# fmt: on
