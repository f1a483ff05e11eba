"""Named tuples by reference, for kernels that hand large ones down through several calls.

numba passes a tuple by value, at about ten words for each array in it. For a tuple of a dozen arrays that
copying dominates both a small function's run time and its compile time.
"""

import operator
from typing import Any, TypeVar

from numba import types
from numba.extending import lower_builtin, register_model, type_callable

from smsched.kernels.internals import AttributeTemplate, cgutils, infer_getattr, lower_getattr_generic, models

T = TypeVar("T")


def by_reference(record: T) -> T:
    """In a kernel, a pointer that reads like the named tuple `record`, valid until the kernel returns.

    Its arrays take no negative indices, which saves a test at every access.
    """
    return record


class _Reference(types.Type):
    def __init__(self, record: Any) -> None:
        self.record = record
        # numba tells types apart by name, and two modules may have tuples of one name and shape.
        super().__init__(f"Reference({record.instance_class.__module__}.{record})")

    def field(self, name: str) -> Any:
        kind = self.record[self.record.fields.index(name)]
        if isinstance(kind, types.Array):
            return _ForwardArray(kind.dtype, kind.ndim, kind.layout, readonly=not kind.mutable)
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind

    @property
    def mangling_args(self) -> Any:
        return f"Reference{self.record.instance_class.__name__}", ()


class _ForwardArray(types.Array):
    """An array that is never indexed from its end."""

    def __init__(self, dtype: Any, ndim: int, layout: str, readonly: bool = False) -> None:
        super().__init__(dtype, ndim, layout, readonly, f"Forward({dtype}, {ndim}, {layout}, {readonly})")

    def copy(self, *arguments: Any, **changes: Any) -> Any:
        plain = super().copy(*arguments, **changes)
        return _ForwardArray(plain.dtype, plain.ndim, plain.layout, not plain.mutable)


register_model(_ForwardArray)(models.ArrayModel)


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.record).get_value_type().as_pointer())


@type_callable(by_reference)
def _type_by_reference(context: Any) -> Any:
    return lambda record: _Reference(record) if isinstance(record, types.BaseNamedTuple) else None


@lower_builtin(by_reference, types.BaseNamedTuple)
def _lower_by_reference(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field(name) if name in reference.record.fields else None


@lower_getattr_generic(_Reference)
def _lower_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, pointer, 0, reference.record.fields.index(name))
    return field if isinstance(reference.field(name), _Reference) else builder.load(field)


def _unsigned(index: Any) -> Any:
    """numba wraps signed indices only, so a 64-bit index is passed on as unsigned."""
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(part) for part in index])
    return types.uint64 if types.unliteral(index) == types.int64 else index


def _lower_access(operation: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, index, *value = signature.args
        plain = types.Array(array.dtype, array.ndim, array.layout, not array.mutable)
        unsigned = _unsigned(index)
        if isinstance(index, types.BaseTuple):
            parts = cgutils.unpack_tuple(builder, arguments[1])
            arguments = (arguments[0], context.make_tuple(builder, unsigned, parts), *arguments[2:])
        access = context.get_function(operation, signature.return_type(plain, unsigned, *value))
        return access(builder, arguments)

    return lower


for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, _ForwardArray, _index)(_lower_access(operator.getitem))
    lower_builtin(operator.setitem, _ForwardArray, _index, types.Any)(_lower_access(operator.setitem))
