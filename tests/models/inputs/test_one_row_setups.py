"""Setups that hold whatever ran before are kept as one row, and mean the same as the square table."""

import json

import numpy as np
import pandas as pd
import pytest

import smsched
from smsched import io
from smsched.io.documents import _digest
from smsched.models.inputs import arguments


def both(monkeypatch, build):
    """With a square table, and with one row."""
    square = build()
    with monkeypatch.context() as patches:
        patches.setattr(arguments, "_MOST_REPEATED", 0)
        short = build()
    assert short.jobs.setup.shape[1] == 1 < square.jobs.setup.shape[1]
    return square, short


def drawn(seed, n, m, **keywords):
    rng = np.random.default_rng(seed)
    times = np.where(rng.random((n, m)) < 0.2 * (np.arange(m) > 0), np.nan, rng.integers(1, 9, (n, m)))
    given = {"due": rng.integers(0, 5 * n // m, n), "release": rng.integers(0, 9, n), **keywords}
    given |= {"family": rng.integers(0, n - 2, n), "setup": rng.integers(0, 5, (m, 1, n - 2))}
    if m == 1:
        return smsched.SingleMachine(times[:, 0], **given)
    return smsched.ParallelMachines(times, **given)


@pytest.mark.parametrize(("m", "rules"), [(1, {}), (2, {}), (2, {"late_fee": 3, "setup_cost": 1})])
def test_every_method_finds_what_it_finds_with_the_square_table(monkeypatch, m, rules):
    square, short = both(monkeypatch, lambda: drawn(m, 6, m, **rules))
    assert _digest(short) == _digest(square) and short.setup.shape == square.setup.shape
    optimum = smsched.solve(square).objective
    for method in smsched.methods(square):
        result = smsched.solve(short, method, iterations=300, threads=1)
        assert smsched.evaluate(square, result.schedule.sequences).objective == result.objective, method
        assert result.lower_bound <= optimum, method
        assert result.objective == optimum or method not in ("auto", "heuristic", "dp", "cpsat"), method


def test_the_batch_graph_agrees_too(monkeypatch):
    setup = np.array([[[0] * 15 + [3, 1, 2]]])
    square, short = both(monkeypatch, lambda: smsched.SingleMachine(np.arange(18) % 5 + 1, 9, setup=setup))
    first, second = (smsched.solve(problem, "dp", warm_start=False) for problem in (square, short))
    assert (first.status, first.objective) == (second.status, second.objective)


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_a_setup_column_for_each_of_many_machines_stays_as_small_as_its_file(tmp_path, suffix):
    rng, n, names = np.random.default_rng(0), 2000, [f"M{index}x" for index in range(13)]
    columns = {
        f"{field}:{name}": rng.integers(1, 99, n) for field in ("processing", "setup") for name in names
    }
    problem = smsched.read(pd.DataFrame({"job": range(n), "due": 50} | columns))
    assert problem.jobs.setup.size == 13 * n
    (path,) = io.write(problem, tmp_path / f"problem{suffix}")
    assert path.stat().st_size < 10**6 and smsched.read(path) == problem
    assert suffix != ".json" or json.loads(path.read_text())["format_version"] == 3
