import numpy as np

from smsched.models.side.propagation import new_box, settle
from tests.side_models import Sample


def slowly_settled(sample):
    """Each row drops the values of each variable that the limits of the others cannot make up for."""
    values = [
        set(range(int(low), int(high) + 1))
        for low, high in zip(sample.side.low[:4], sample.side.high[:4], strict=True)
    ]
    for _ in range(100):
        for factors, least in sample.rows:
            for at, own in enumerate(factors):
                if not all(values):
                    return None
                others = sum(max(f * v for v in values[k]) for k, f in enumerate(factors) if k != at)
                values[at] = {value for value in values[at] if own * value + others >= least}
    return [(min(each), max(each)) for each in values] if all(values) else None


def test_the_limits_are_those_of_a_slow_twin_and_hold_every_solution():
    narrowed = refuted = 0
    for seed in range(150):
        sample = Sample(seed)
        box, expected = new_box(sample.side, sample.side.low, sample.side.high), slowly_settled(sample)
        assert settle(sample.side, box) == (expected is not None), seed
        if expected:
            assert list(zip(box.low[:4], box.high[:4], strict=True)) == expected, seed
            assert ((box.low[:4] <= sample.points()) & (sample.points() <= box.high[:4])).all(), seed
        narrowed, refuted = (
            narrowed + (not np.array_equal(box.high, sample.side.high)),
            refuted + (not expected),
        )
    assert narrowed > 30 and refuted > 5
