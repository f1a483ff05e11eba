"""Jobs without due dates, numbers with too many decimals, and pandas arguments."""

import json
import pickle
from datetime import datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import smsched
from smsched import FlowShop, InputError, ParallelMachines, Schedule, SingleMachine, evaluate, read, solve
from smsched.io import InputNotice, read_result, to_json, write
from tests.oracles import brute_force, random_arguments

pytestmark = pytest.mark.filterwarnings("error::smsched.io.InputNotice")

UNDATED = SingleMachine(
    [3, 2, 1, 2], window=[(4, 5), None, (None, 2), (9, None)], tardiness_weight=[1, 7, 2, 3]
)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["auto", "dp", "cpsat", "mip-gomes", "mip-kirlik"])
def test_a_job_without_a_due_date_costs_what_one_without_weights_does(seed, method):
    given = random_arguments(np.random.default_rng(seed), 5)
    key, free = "due" if "due" in given else "window", np.arange(5) % 2 == 1
    weightless = {name: given[name] * ~free for name in ("earliness_weight", "tardiness_weight")}
    undated = SingleMachine(**given | {key: np.where(free, np.nan, given[key].T).T})
    result = solve(undated, method)
    assert (result.status, result.objective) == ("optimal", brute_force(SingleMachine(**given | weightless)))


def test_a_job_without_a_due_date_is_never_early_or_late():
    schedule = Schedule(UNDATED, [2, 0, 3, 1], [1, 10**6, 0, 500])
    assert schedule.earliness.tolist() == schedule.tardiness.tolist() == [0] * 4 and schedule.objective == 0
    assert solve(SingleMachine([1, 1], [None, 5]), "edd").schedule.sequences == [[1, 0]]


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_missing_due_date_is_saved_with_its_weights(tmp_path, suffix):
    for problem in (UNDATED, UNDATED.with_calendar("2026-03-02", "hours"))[: 1 + (suffix != ".csv")]:
        copy = read(*write(problem, tmp_path / f"a{suffix}"))
        assert copy == problem == pickle.loads(pickle.dumps(problem)) and copy.tardiness_weight[1] == 7
        schedule = evaluate(problem, range(4))
        assert smsched.io.read_schedule(*write(schedule, tmp_path / f"b{suffix}"), problem) == schedule
    smsched.plot.gantt(schedule, tmp_path / "a.png")


def test_only_a_missing_due_date_takes_format_version_2(tmp_path):
    undated, overdue = SingleMachine([1, 1], [None, 5]), SingleMachine([1, 1], [-1, 5])
    assert [json.loads(to_json(problem))["format_version"] for problem in (undated, overdue)] == [2, 1]
    with pytest.raises(InputError, match="another problem"):
        read_result(*write(solve(undated, "edd"), tmp_path / "a.json"), overdue)


def test_random_floats_are_rounded_aloud():
    rng = np.random.default_rng(0)
    times, weights = 1 + 9 * rng.random(30), rng.random(30)
    with pytest.warns(InputNotice, match="processing to 3 decimals; tardiness_weight to 4 decimals"):
        problem = SingleMachine(times, 1 / 16, tardiness_weight=weights)
    assert problem.processing.tolist() == times.round(3).tolist() and problem.due[0] == 1 / 16
    with pytest.warns(InputNotice, match="to 3 decimals"):
        assert FlowShop(times.reshape(10, 3)).time_scale == 1000


def test_rounding_keeps_the_digits_of_small_times_and_makes_none_zero():
    with pytest.warns(InputNotice):
        assert SingleMachine(np.pi * np.array([1e-6, 1e-6, 3e-6]) / 7, 1).processing[0] == 4.488e-7
        assert SingleMachine([np.pi / 7e5, np.e, np.pi], 1).processing[0] > 0


def test_what_is_exact_stays_exact():
    assert SingleMachine([0.123456789012, 1], 1).processing[0] == 0.123456789012
    assert SingleMachine([1 / 7, 1 / 11], 1).time_scale == 77


@pytest.mark.parametrize(("precision", "value"), [(0, 1), (1, 1.4), (0.25, 1.5), (1 / 60, 1.4)])
def test_precision_is_decimals_or_a_step(precision, value):
    with pytest.warns(InputNotice, match="rounded processing"):
        assert ParallelMachines([1.404], 2, machines=2, precision=precision).processing[0, 0] == value


@pytest.mark.parametrize("precision", [-1, 1.5, 99, True, "minutes"])
def test_a_precision_that_means_nothing_is_refused(precision):
    with pytest.raises(InputError, match="precision"):
        SingleMachine([1], 1, precision=precision)


@pytest.mark.parametrize(("precision", "seconds"), [(None, 5143), ("minutes", 5160)])
def test_a_table_with_a_unit_is_rounded_to_the_second(precision, seconds):
    with pytest.warns(InputNotice, match="to whole"):
        problem = read(pd.DataFrame({"qty": [10], "pcs/h": [7], "due": [1]}), precision=precision)
    assert problem.processing[0] * 3600 == pytest.approx(seconds)


JOBS = pd.DataFrame({"p": [3, 2, 1], "due": [4, 5, 6], "kind": ["x", "y", "x"]}, list("abc"))
SETUP = pd.DataFrame([[0, 1, 2], [3, 0, 4], [5, 6, 0]], list("abc"), list("abc"))
ALIGNED = {"processing": [3, 2, 1], "due": [4, 5, 6], "setup": SETUP.to_numpy()}


def test_pandas_arguments_are_aligned_by_their_labels():
    shuffled = SETUP.loc[list("cab"), list("bca")]
    assert SingleMachine(JOBS.p, JOBS.due[::-1], setup=shuffled) == SingleMachine(**ALIGNED)
    named = SingleMachine(**ALIGNED, names=list("abc"))
    assert SingleMachine(JOBS.p[::-1], JOBS.due, setup=shuffled, names=iter("abc")) == named
    rows = JOBS.reset_index().set_axis([7, 2, 4])
    assert SingleMachine(rows.p, rows.due[::-1], setup=shuffled, names=rows["index"][::-1]) == named


def test_machines_and_families_are_aligned_too():
    times = pd.DataFrame({"Y": [2, 2, 2], "X": [1, 1, 1]}, JOBS.index)
    table = pd.DataFrame([[0, 7], [9, 0]], ["y", "x"], ["y", "x"])
    problem = ParallelMachines(times, 0, machine_names=["X", "Y"], setup=table[["x", "y"]], family=JOBS.kind)
    assert problem.processing[0].tolist() == [1, 2]
    assert evaluate(problem, [[0, 1, 2], []]).setup.tolist() == [0, 9, 7]


def test_labels_that_say_nothing_leave_the_positions():
    rows = JOBS.set_axis([3, 1, 2])
    assert SingleMachine(rows.p, pd.Series([4, 5, 6]), setup=SETUP) == SingleMachine(**ALIGNED)
    assert SingleMachine(rows.p, rows.due, names=[1, 2, 3]).processing.tolist() == [3, 2, 1]


@pytest.mark.parametrize(
    "given",
    [
        {"processing": JOBS.p, "due": JOBS.due.set_axis(list("abz"))},
        {"processing": [3, 2, 1], "due": JOBS.due, "tardiness_weight": JOBS.p[::-1]},
        {"processing": [3, 2, 1], "due": JOBS.due, "setup": SETUP[::-1]},
    ],
)
def test_labels_that_cannot_be_matched_are_refused(given):
    with pytest.raises(InputError, match="to_numpy"):
        SingleMachine(**given)


def test_nullable_and_short_floats_keep_their_value():
    frame = pd.DataFrame(
        {"p:X": pd.array([0.1, None], "Float32"), "p:Y": [0.7, 0.3], "due": pd.array([1, None], "Int64")}
    )
    for problem in (read(frame), ParallelMachines(frame[["p:X", "p:Y"]], frame.due)):
        np.testing.assert_array_equal(problem.processing, [[0.1, 0.7], [np.nan, 0.3]])
        np.testing.assert_array_equal(problem.due, [1, np.nan])


@pytest.mark.parametrize("unit", ["ns", "s", "m"])
def test_timedelta64_keeps_its_unit(unit):
    lengths = pd.Series([np.timedelta64(90, "m").astype(f"m8[{unit}]"), 2], dtype=object)
    assert read(pd.DataFrame({"p": lengths, "due": 1}), unit="hours").processing.tolist() == [1.5, 2]
    with pytest.raises(InputError, match="unit="):
        SingleMachine(lengths, 1)


class FrozenZone(tzinfo):
    """As pytz gives one: it knows its name, but only the offset of the moment that it was made for."""

    zone = "Europe/Berlin"

    def utcoffset(self, moment):
        return timedelta(hours=1)

    def dst(self, moment):
        return timedelta(0)


def test_a_zone_that_is_frozen_to_one_offset_still_follows_the_clock_change():
    zones = (FrozenZone(), ZoneInfo("Europe/Berlin"))
    frame = pd.DataFrame({"p": [1], "due": ["2026-03-29 12:00"]})
    frozen, named = (read(frame, start=datetime(2026, 3, 28, 12, tzinfo=zone), unit="h") for zone in zones)
    assert frozen == named and named.due[0] == 23
