"""Which engines work on routings."""

import threading

import numpy as np
import pytest

from smsched.models.run import Run
from smsched.solve.engines.joint_searches import JointSearches
from smsched.solve.engines.proofs import General
from smsched.solve.engines.searches import RuinAndRecreate
from tests.routed_shops import routed_shop


@pytest.mark.parametrize(
    ("rules", "share"),
    [({"earliness_weight": 1}, 0.5), ({}, 0), ({"earliness_weight": 1, "lag": (0, 50)}, 0)],
)
def test_ruin_and_recreate_gets_half_where_waiting_can_pay_and_nothing_is_coupled(rules, share):
    problem = routed_shop(0, 8, 3, 2, objective="cost", due=np.arange(24) * 20, **rules)
    engines = JointSearches(Run(problem), None).engines
    assert sum(engine.share(0) for engine in engines if isinstance(engine, RuinAndRecreate)) == share
    assert sum(engine.share(0) for engine in engines) == 1


@pytest.mark.parametrize(
    ("orders", "time_limit", "takes_it"), [(40, 60, False), (8, 60, True), (40, np.inf, True)]
)
def test_the_proof_leaves_spare_time_to_the_search_for_the_makespan_of_many_routings(
    orders, time_limit, takes_it
):
    run = Run(routed_shop(0, orders, 3, 2), time_limit=time_limit)
    run.offer(run.first_order)
    assert General(run, run.memory_limit, threading.Event(), None, True).takes_spare_time == takes_it
