import pytest

import smsched
from smsched.models.run import Run

SHOP = smsched.FlowShop([[5, 2, 7], [1, 6, 3], [4, 4, 1], [8, 1, 6], [2, 9, 2]])
MODEL = type(smsched.cpsat_model(SHOP))


@pytest.mark.parametrize(("room", "threads", "workers"), [(1, 16, 1), (3, 16, 3), (3, 2, 2)])
def test_cpsat_takes_as_many_workers_as_threads_and_memory_allow(room, threads, workers):
    memory = MODEL.bytes_needed(SHOP, room + 1) - 1
    result = smsched.solve(SHOP, "cpsat", threads=threads, memory_limit=memory, warm_start=False)
    assert (result.status, result.stats["workers"]) == ("optimal", workers)


def test_cpsat_gives_up_only_if_one_worker_does_not_fit():
    result = smsched.solve(SHOP, "cpsat", memory_limit=MODEL.bytes_needed(SHOP) - 1, warm_start=False)
    assert "memory_limit" in result.stats["gave_up"]


def test_sixteen_threads_leave_ta051_within_the_default_memory():
    run = Run(smsched.generators.taillard("ta051"), threads=16)
    workers = MODEL.most_workers(run)
    assert workers > 1
    assert MODEL.bytes_needed(run.problem, workers) <= run.memory_limit < MODEL.bytes_needed(run.problem, 16)
