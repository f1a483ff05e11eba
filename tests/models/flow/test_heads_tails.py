import numpy as np

from smsched.models.flow.heads_tails import heads_and_tails, machine_bounds, one_machine_bound


def test_heads_and_tails_are_the_work_before_and_after_a_machine():
    heads, tails = heads_and_tails(np.array([[5, 2, 1], [1, 0, 7]]))
    assert heads.tolist() == [[0, 5, 7], [0, 1, 1]]
    assert tails.tolist() == [[3, 1, 0], [7, 7, 0]]


def test_one_machine_bound_is_the_busiest_machine_or_the_longest_job():
    busy, long = np.array([[1, 5, 3], [2, 5, 2]]), np.array([[9, 9, 9], [1, 1, 1]])
    assert machine_bounds(busy).tolist() == [10, 13, 11]
    assert (one_machine_bound(busy), one_machine_bound(long)) == (13, 27)
