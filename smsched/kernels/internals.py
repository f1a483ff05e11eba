"""All that kernels take from numba's private interfaces, which any release of it may change.

Importing this module checks that they are there. It raises an `ImportError` with the name "numba" otherwise.
"""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

from smsched.versions import library_versions

_TESTED = "numba>=0.62,<0.69"


def set_cache(dispatcher: Any, cache: Any) -> None:
    """Have a function that numba compiles use `cache`."""
    if not isinstance(getattr(dispatcher, "_cache", None), NullCache):
        raise _unsupported("Dispatcher._cache", "no such attribute")
    dispatcher._cache = cache


def before_compiling(dispatcher: Any, stand_in: Callable[[], Any]) -> None:
    """Where a call finds no code for its types, `stand_in()` may give a function to call in its place."""
    compile_for = getattr(dispatcher, "_compile_for_args", None)
    if compile_for is None:
        raise _unsupported("Dispatcher._compile_for_args", "no such attribute")
    dispatcher._compile_for_args = lambda *arguments, **keywords: (
        stand_in() or compile_for(*arguments, **keywords)
    )


def compile_once(function: Any, *, is_inlined: bool) -> None:
    """Have the callers of a function that was just made jitable share its compiled code.

    numba keeps a copy for each set of a caller's options. Of ours, only `forceinline` passes on to a callee.
    This only saves time, so a numba that keeps its copies otherwise is left alone.
    """

    def shared(key: Any) -> Any:
        *types, flags = key
        return (*types, is_inlined or flags.forceinline) if hasattr(flags, "forceinline") else key

    class Copies(dict):
        def __getitem__(self, key: Any) -> Any:
            return super().__getitem__(shared(key))

        def __setitem__(self, key: Any, value: Any) -> None:
            super().__setitem__(shared(key), value)

    template = _registry.functions[-1]
    if template.key is function and getattr(template, "_impl_cache", None) == {}:
        template._impl_cache = Copies()


def _take(path: str, *members: str) -> Any:
    """The module or "module:name" at `path`, if it has all the `members` that we use."""
    wanted = path
    try:
        found = resolve_name(path if ":" in path else f"{path}:")
        for member in members:
            wanted = f"{path}.{member}"
            getattr(found, member)
    except (ImportError, AttributeError) as error:
        raise _unsupported(wanted.replace(":", "."), error) from error
    return found


def _unsupported(wanted: str, reason: object) -> ImportError:
    return ImportError(
        f"smsched does not work with numba {library_versions()['numba']}: it needs {wanted} ({reason}). "
        f'To get a numba that has it, run: pip install "{_TESTED}"',
        name="numba",
    )


event = _take("numba.core.event", "Listener", "register")
cgutils = _take(
    "numba.core.cgutils", "alloca_once_value", "gep_inbounds", "get_or_insert_function", "unpack_tuple"
)
AttributeTemplate = _take("numba.core.typing.templates:AttributeTemplate")
_registry = _take("numba.core.typing.templates:builtin_registry", "functions")
CompileResult = _take("numba.core.compiler:CompileResult", "_rebuild", "_reduce")
NullCache = _take("numba.core.caching:NullCache", "load_overload", "save_overload")
dumps = _take("numba.core.serialize:dumps")
infer_getattr = _take("numba.extending:infer_getattr")
lower_getattr_generic = _take("numba.extending:lower_getattr_generic")
models = _take("numba.extending:models", "ArrayModel", "PrimitiveModel")

# These reach us as the arguments of callbacks, or are the keywords of decorators.
_take("numba.core.codegen:JITCPUCodegen", "magic_tuple")
_take("numba.core.codegen:JITCodeLibrary", "has_dynamic_globals")
_take("numba.core.cpu:CPUContext", "cast", "codegen", "get_dummy_value", "get_function", "get_value_type")
_take("numba.core.cpu:CPUContext", "make_array", "make_tuple", "refresh")
_take("numba.core.cpu:CPUTargetOptions", "_nrt", "error_model", "forceinline", "no_cfunc_wrapper")
