"""Vectors of 16 lanes for kernels. LLVM maps them to whatever vector instructions the processor has.

Each function is written twice: in NumPy, which says what it means and runs when compiling is off, and as
LLVM instructions. Vectors also take `+`, `-`, `*` and, for floats, `/`; integers wrap around. Arrays are
flat and contiguous, and indices are not checked. A set of lanes is an integer with one bit per lane.
"""

import operator
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, register_model, type_callable

from smsched.kernels.internals import cgutils, models

LANES = 16
ALL_LANES = 2**LANES - 1
LANE_TYPES = (np.uint16, np.int32, np.int64)  # narrowest first

Vector = np.ndarray


def get(array: np.ndarray, index: int) -> int:
    """`array[index]` as a signed 64-bit integer, so that narrow and unsigned types do not spread."""
    return int(array[index])


def put(array: np.ndarray, index: int, value: int) -> None:
    array[index] = value


def load(array: np.ndarray, index: int) -> Vector:
    return array[index : index + LANES].copy()


def store(array: np.ndarray, index: int, vector: Vector) -> None:
    array[index : index + LANES] = vector


def spread(array: np.ndarray, index: int) -> Vector:
    """`array[index]` in every lane."""
    return np.full(LANES, array[index])


def fill(like: np.ndarray, value: float) -> Vector:
    """`value` in every lane, in the type of the elements of `like`."""
    return np.full(LANES, value, like.dtype)


def maximum(a: Vector, b: Vector) -> Vector:
    return np.maximum(a, b)


def minimum(a: Vector, b: Vector) -> Vector:
    return np.minimum(a, b)


def less(a: Vector, b: Vector) -> int:
    """The set of lanes in which `a < b`."""
    return sum(1 << int(lane) for lane in np.flatnonzero(a < b))


def select(lanes: int, a: Vector, b: Vector) -> Vector:
    """`a` in a set of lanes, and `b` in the others."""
    return np.where(int(lanes) >> np.arange(LANES) & 1, a, b)


def least(vector: Vector) -> int:
    """The smallest of integer lanes."""
    return int(vector.min())


def total(vector: Vector) -> int:
    """The sum of integer lanes, in 64 bits."""
    return int(vector.sum(dtype=np.int64))


def float_total(vector: Vector) -> float:
    """The sum of float lanes, in no fixed order."""
    return float(vector.sum())


def slide(vector: Vector, above: Vector, count: int) -> Vector:
    """Each lane takes the value `count` lanes up; the top ones come from `above`. `count` is a constant."""
    return np.concatenate([vector[count:], above[:count]])


def same(a: Vector, b: Vector) -> int:
    """The set of integer lanes in which `a == b`."""
    return sum(1 << int(lane) for lane in np.flatnonzero(a == b))


def to_float(vector: Vector) -> Vector:
    """Integer lanes as 32-bit floats."""
    return vector.astype(np.float32)


def first_lane(lanes: int) -> int:
    """The lowest member of a set of lanes that is not empty."""
    return int(lanes & -lanes).bit_length() - 1


def count_lanes(lanes: int) -> int:
    return int(lanes).bit_count()


def lane_type(largest: int) -> type[np.integer]:
    """The narrowest element type, and so the fastest, that holds 0 to `largest`."""
    return next(kind for kind in LANE_TYPES if largest <= np.iinfo(kind).max)


def aligned_zeros(size: int, dtype: Any) -> np.ndarray:
    """A flat array on cache lines of its own: no vector straddles two, and no other thread shares one."""
    length = size * np.dtype(dtype).itemsize
    raw = np.zeros(length + 128, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + length].view(dtype)


class _VectorType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), LANES))


class _Emitter:
    """Writes the instructions of one call. `dtype` is the element type of its first array or vector."""

    def __init__(self, context: Any, builder: Any, signature: Any) -> None:
        self.context, self.ir, self.kinds = context, builder, signature.args
        self.dtype = _element_type(self.kinds)
        self.floating = isinstance(self.dtype, types.Float)
        self.element = context.get_value_type(self.dtype)
        self.vector = ir.VectorType(self.element, LANES)

    def address(self, array: Any, index: Any, whole_vector: bool = False) -> Any:
        data = self.context.make_array(self.kinds[0])(self.context, self.ir, array).data
        pointer = self.ir.gep(data, [self.cast(index, 1, types.intp)], inbounds=True)
        return self.ir.bitcast(pointer, self.vector.as_pointer()) if whole_vector else pointer

    def cast(self, value: Any, argument: int, to: Any) -> Any:
        return self.context.cast(self.ir, value, self.kinds[argument], to)

    def widen(self, element: Any) -> Any:
        return self.context.cast(self.ir, element, self.dtype, types.int64)

    def splat(self, element: Any) -> Any:
        single = self.ir.insert_element(self.vector(ir.Undefined), element, ir.IntType(32)(0))
        return self.ir.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), LANES)(None))

    def less(self, a: Any, b: Any) -> Any:
        if self.floating:
            return self.ir.fcmp_ordered("<", a, b)
        return (self.ir.icmp_signed if self.dtype.signed else self.ir.icmp_unsigned)("<", a, b)

    def pack(self, flags: Any) -> Any:
        return self.ir.zext(self._lane_order(self.ir.bitcast(flags, ir.IntType(LANES))), ir.IntType(64))

    def unpack(self, lanes: Any) -> Any:
        bits = self._lane_order(self.cast(lanes, 0, types.uint16))
        return self.ir.bitcast(bits, ir.VectorType(ir.IntType(1), LANES))

    def reduce(self, operation: str, vector: Any) -> Any:
        element = vector.type.element
        name = f"llvm.vector.reduce.{operation}.v{LANES}i{element.width}"
        function = cgutils.get_or_insert_function(
            self.ir.module, ir.FunctionType(element, [vector.type]), name
        )
        return self.ir.call(function, [vector])

    def convert(self, vector: Any, signed: str, unsigned: str, element: Any) -> Any:
        instruction = getattr(self.ir, signed if self.dtype.signed else unsigned)
        return instruction(vector, ir.VectorType(element, LANES))

    def shuffle(self, a: Any, b: Any, picks: list[int]) -> Any:
        return self.ir.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), LANES)(picks))

    def float_total(self, vector: Any) -> Any:
        for step in (8, 4, 2, 1):
            vector = self.ir.fadd(
                vector, self.shuffle(vector, vector, [lane ^ step for lane in range(LANES)])
            )
        return self.ir.extract_element(vector, ir.IntType(32)(0))

    def slide(self, vector: Any, above: Any, count: Any) -> Any:
        # A shuffle takes constants only. The choice among them folds away where `count` is known.
        count, result = self.cast(count, 2, types.int64), vector
        for step in range(1, LANES):
            moved = self.shuffle(vector, above, list(range(step, step + LANES)))
            result = self.ir.select(self.ir.icmp_signed("==", count, count.type(step)), moved, result)
        return result

    def _lane_order(self, bits: Any) -> Any:
        return bits if sys.byteorder == "little" else self.ir.bitreverse(bits)


def _element_type(kinds: Any) -> Any:
    return next((kind.dtype for kind in kinds if hasattr(kind, "dtype")), types.int64)


def _compile(function: Any, takes: str, gives: Any, emit: Callable[..., Any]) -> None:
    """Teach numba `function`. `takes` has a letter per argument: array, vector or number."""
    classes = [{"a": types.Array, "v": _VectorType, "n": types.Number}[letter] for letter in takes]

    def result(*kinds: Any) -> Any:
        if (
            not all(map(isinstance, kinds, classes))
            or len({k.dtype for k in kinds if hasattr(k, "dtype")}) > 1
        ):
            return None
        return _VectorType(_element_type(kinds)) if gives is _VectorType else gives

    # numba reads the number of arguments from the typing function's signature.
    typers = (lambda a: result(a), lambda a, b: result(a, b), lambda a, b, c: result(a, b, c))
    type_callable(function)(lambda context: typers[len(takes) - 1])

    @lower_builtin(function, *classes)
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = emit(_Emitter(context, builder, signature), *arguments)
        return context.get_dummy_value() if gives is types.none else value


# fmt: off
_compile(get, "an", types.int64, lambda e, a, i: e.widen(e.ir.load(e.address(a, i))))
_compile(put, "ann", types.none, lambda e, a, i, x: e.ir.store(e.cast(x, 2, e.dtype), e.address(a, i)))
_compile(load, "an", _VectorType, lambda e, a, i: e.ir.load(e.address(a, i, True), align=1))
_compile(store, "anv", types.none, lambda e, a, i, v: e.ir.store(v, e.address(a, i, True), align=1))
_compile(spread, "an", _VectorType, lambda e, a, i: e.splat(e.ir.load(e.address(a, i))))
_compile(fill, "an", _VectorType, lambda e, _, x: e.splat(e.cast(x, 1, e.dtype)))
_compile(maximum, "vv", _VectorType, lambda e, a, b: e.ir.select(e.less(a, b), b, a))
_compile(minimum, "vv", _VectorType, lambda e, a, b: e.ir.select(e.less(a, b), a, b))
_compile(less, "vv", types.int64, lambda e, a, b: e.pack(e.less(a, b)))
_compile(select, "nvv", _VectorType, lambda e, lanes, a, b: e.ir.select(e.unpack(lanes), a, b))
_compile(least, "v", types.int64, lambda e, v: e.widen(e.reduce("smin" if e.dtype.signed else "umin", v)))
_compile(total, "v", types.int64, lambda e, v: e.reduce("add", e.convert(v, "sext", "zext", ir.IntType(64))))
_compile(float_total, "v", types.float32, _Emitter.float_total)
_compile(slide, "vvn", _VectorType, _Emitter.slide)
_compile(same, "vv", types.int64, lambda e, a, b: e.pack(e.ir.icmp_signed("==", a, b)))
_compile(to_float, "v", _VectorType(types.float32),
         lambda e, v: e.convert(v, "sitofp", "uitofp", ir.FloatType()))
_compile(first_lane, "n", types.int64, lambda e, x: e.ir.cttz(e.cast(x, 0, types.int64), ir.IntType(1)(0)))
_compile(count_lanes, "n", types.int64, lambda e, x: e.ir.ctpop(e.cast(x, 0, types.int64)))
_compile(operator.add, "vv", _VectorType, lambda e, a, b: (e.ir.fadd if e.floating else e.ir.add)(a, b))
_compile(operator.sub, "vv", _VectorType, lambda e, a, b: (e.ir.fsub if e.floating else e.ir.sub)(a, b))
_compile(operator.mul, "vv", _VectorType, lambda e, a, b: (e.ir.fmul if e.floating else e.ir.mul)(a, b))
_compile(operator.truediv, "vv", _VectorType, lambda e, a, b: e.ir.fdiv(a, b))
# fmt: on
