"""Pickles and study stores that a release wrote still open, and work."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import smsched
from smsched.generators.taillard_bounds import TaillardBounds
from tests.released.interface import problems


@pytest.fixture(params=sorted(Path(__file__).parent.glob("[0-9]*")), ids=lambda folder: folder.name)
def release(request):
    return request.param


def load(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


def test_problems_equal_new_ones_and_can_be_solved(release):
    fresh = problems()
    for name, problem in load(release, "problems").items():
        assert problem == fresh[name]
        assert smsched.solve(problem).objective == smsched.solve(fresh[name]).objective


def test_schedules_keep_their_times_and_costs(release):
    fresh = problems()
    for name, schedule in load(release, "schedules").items():
        again = smsched.evaluate(fresh[name], schedule.sequences)
        assert schedule == again and schedule.objective == again.objective
        assert np.array_equal(schedule.end, again.end)
        assert schedule.to_frame().equals(again.to_frame())


def test_results_keep_their_proofs_and_can_be_saved(release, tmp_path):
    fresh = problems()
    for name, result in load(release, "results").items():
        assert (result.status, result.gap) == ("optimal", 0)
        assert result.trace[-1].bound == result.objective == smsched.bound(fresh[name])
        smsched.io.write(result, tmp_path / "result.json")
        assert smsched.io.read_result(tmp_path / "result.json", fresh[name]).schedule == result.schedule


def test_a_pickled_study_and_its_store_give_the_same_answers(release, tmp_path):
    (study, test), stored = load(release, "study"), smsched.Study.load(release / "study.jsonl")
    assert type(study) is smsched.Study and (len(stored.runs), stored.pending) == (12, 0)
    assert repr(study) == repr(stored)
    assert test.p == pytest.approx(stored.kruskal_wallis().p)
    study.report(tmp_path / "report.html")
    assert "12 runs of 2 methods" in (tmp_path / "report.html").read_text("utf-8")


def test_errors_keep_their_class_and_their_message(release):
    classes = [smsched.InputError, smsched.io.InfeasibleError, smsched.io.InputNotice]
    classes += [smsched.InfeasibleError] * (release.name != "0.1.0")  # from `solve`, under shop rules
    errors = load(release, "errors")
    assert [type(error) for error, _ in errors] == classes
    assert [str(error) for error, _ in errors] == [message for _, message in errors]
    assert all(error.faults for error, _ in errors if isinstance(error, smsched.io.InfeasibleError))


def test_published_bounds_open(release):
    bounds = load(release, "bounds")
    assert isinstance(bounds, TaillardBounds) and bounds.lower_bound <= bounds.best <= bounds.best_2013
