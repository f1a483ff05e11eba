"""Operations across the lanes of a vector; see `lanes`."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from smsched.models.lanes import LANES, Vector, _compile, _VectorType


def float_total(vector: Vector) -> float:
    """The sum of float lanes, in no fixed order."""
    return float(vector.sum())


def slide(vector: Vector, above: Vector, count: int) -> Vector:
    """Each lane takes the value `count` lanes up; the top ones come from `above`. `count` is a constant."""
    return np.concatenate([vector[count:], above[:count]])


def same(a: Vector, b: Vector) -> int:
    """The set of integer lanes in which `a == b`."""
    return sum(1 << int(lane) for lane in np.flatnonzero(a == b))


def _shuffle(emitter: Any, a: Any, b: Any, picks: list[int]) -> Any:
    return emitter.ir.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), LANES)(picks))


def _emit_float_total(emitter: Any, vector: Any) -> Any:
    for step in (8, 4, 2, 1):
        vector = emitter.ir.fadd(
            vector, _shuffle(emitter, vector, vector, [lane ^ step for lane in range(LANES)])
        )
    return emitter.ir.extract_element(vector, ir.IntType(32)(0))


_compile(float_total, "v", types.float32, _emit_float_total)


def _emit_slide(emitter: Any, vector: Any, above: Any, count: Any) -> Any:
    # A shuffle takes constants only. The choice folds away where `count` is known.
    count, result = emitter.cast(count, 2, types.int64), vector
    for step in range(1, LANES):
        moved = _shuffle(emitter, vector, above, list(range(step, step + LANES)))
        result = emitter.ir.select(emitter.ir.icmp_signed("==", count, count.type(step)), moved, result)
    return result


_compile(slide, "vvn", _VectorType, _emit_slide)
_compile(same, "vv", types.int64, lambda e, a, b: e.pack(e.ir.icmp_signed("==", a, b)))
