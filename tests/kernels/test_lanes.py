import numpy as np
import pytest

from smsched.kernels import lanes
from smsched.kernels.jit import kernel
from smsched.kernels.lanes import LANES


def use_everything(numbers, vectors, floats, scalars, chosen):
    a, b = lanes.load(numbers, 1), lanes.load(numbers, 1 + LANES)
    lanes.store(vectors, 0, a + b)
    lanes.store(vectors, LANES, a - b)
    lanes.store(vectors, 2 * LANES, a * lanes.fill(numbers, 3))
    lanes.store(vectors, 3 * LANES, lanes.maximum(a, b))
    lanes.store(vectors, 4 * LANES, lanes.minimum(a, lanes.spread(numbers, 0)))
    lanes.store(vectors, 5 * LANES, lanes.select(chosen, a, b))
    x, y = lanes.to_float(a), lanes.to_float(b)
    lanes.store(floats, 0, lanes.maximum(x, y) / (x * y + lanes.fill(floats, 0.5)) - y)
    lanes.put(scalars, 0, lanes.less(a, b))
    lanes.put(scalars, 1, lanes.less(x, y))
    lanes.put(scalars, 2, lanes.least(a))
    lanes.put(scalars, 3, lanes.total(a))
    lanes.put(scalars, 4, lanes.first_lane(chosen))
    lanes.put(scalars, 5, lanes.count_lanes(chosen))
    lanes.put(scalars, 6, -lanes.get(numbers, 2))


@pytest.mark.parametrize(("dtype", "top"), [(np.uint16, 2**16), (np.int32, 2**31), (np.int64, 2**55)])
def test_compiled_lanes_agree_with_numpy(dtype, top):
    compiled, rng = kernel(use_everything), np.random.default_rng(0)
    for _ in range(20):
        numbers, chosen = rng.integers(0, top, 2 * LANES + 1).astype(dtype), int(rng.integers(1, 2**LANES))
        fast, plain = (
            [np.zeros(6 * LANES, dtype), np.zeros(LANES, np.float32), np.zeros(7, np.int64)] for _ in "ab"
        )
        compiled(numbers, *fast, chosen)
        use_everything(numbers, *plain, chosen)
        assert [array.tolist() for array in fast] == [array.tolist() for array in plain]


def test_lane_type_is_the_narrowest_that_fits():
    limits = (2**16 - 1, 2**16, 2**31 - 1, 2**31)
    assert [lanes.lane_type(limit) for limit in limits] == [np.uint16, np.int32, np.int32, np.int64]
