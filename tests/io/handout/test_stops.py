import pickle

import pandas as pd

from smsched import evaluate, read
from smsched.io.handout.stops import stops_of
from smsched.io.handout.timeline import Timeline

JOBS = pd.DataFrame({"job": ["a"], "p": [20]})
DOWNTIME = pd.DataFrame(
    {"from": [2, 3, 6, 900], "to": [5, 6, 7, 901], "Reason": ["oil", "belt", None, "far"]}
)


def stops(problem):
    return [stop[1:] for stop in stops_of(Timeline(evaluate(problem, [0])), 50)]


def test_downtimes_that_overlap_keep_their_own_names_and_times():
    problem = pickle.loads(pickle.dumps(read(JOBS, downtime=DOWNTIME)))
    assert stops(problem) == [(2, 5, "oil"), (3, 6, "belt"), (6, 7, "Downtime")]


def test_a_name_goes_with_the_downtime_that_was_replaced():
    assert stops(read(JOBS, downtime=DOWNTIME).replace(downtime=[(10, 11)])) == [(10, 11, "Downtime")]


def test_a_break_between_shifts_has_no_end_where_that_is_not_known():
    problem = read(JOBS, start="2026-03-02 06:00", unit="hours", shifts="Mon-Tue 06:00-22:00")
    assert stops(problem) == [(16, 24, None), (40, None, None)]
