"""What a user reads and sets on a model's own variables."""

import pytest

import smsched


def test_arcs_that_are_first_read_after_solving_have_values():
    model = smsched.cpsat_model(smsched.SingleMachine([3, 2], [0, 0]))
    model.solve()
    assert [pair for pair, value in model.value_of(model.arc).items() if value] == [(-1, 1), (0, -1), (1, 0)]
    assert model.stats["nodes"] == 0 and model.stats["trace"][-1][1] == 7


def test_a_limit_set_on_a_sum_is_refused():
    model = smsched.mip_model(smsched.SingleMachine([2, 3], [2, 5]))
    with pytest.raises((smsched.InputError, AttributeError), match="lowBound"):
        model.start[0].lowBound = 10
        model.solve()
