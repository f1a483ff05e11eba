"""How kernels are compiled, cached and stopped.

`kernel` marks what Python calls; `inner` and `inline` mark what only compiled code calls. None of them
allocates: Python hands over every array, usually in named tuples. That lets numba drop reference counting,
which would otherwise cost more than the work of a small function.
"""

import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, overload, register_jitable

from smsched.kernels import clock
from smsched.kernels.cache import KernelCache, can_cache
from smsched.kernels.folders import cache_folders
from smsched.kernels.internals import before_compiling, compile_once, event, set_cache
from smsched.kernels.interpreting import is_interpreting
from smsched.kernels.notice import notice

Function = TypeVar("Function", bound=Callable[..., Any])

DISABLED = bool(numba.config.DISABLE_JIT)
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_cached: list[tuple[Any, KernelCache]] = []


def kernel(function: Function) -> Function:
    """Compile on first call, cache on disk, and run without the interpreter lock."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if not DISABLED and can_cache(function):
        cache = KernelCache(function)
        set_cache(dispatcher, cache)
        _cached.append((dispatcher, cache))
        # Compiled code wraps around in silence, and some of ours relies on that.
        plain = np.errstate(all="ignore")(function)
        before_compiling(dispatcher, lambda: plain if is_interpreting() else None)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compiled when a kernel calls it; plain Python otherwise."""
    compile_once(register_jitable(**_OPTIONS)(function), is_inlined=False)
    return function


def inline(function: Function) -> Function:
    """`inner` for small functions in hot loops, where passing a named tuple would cost more than the body.

    All that such a function calls is inlined with it, so it should call nothing large.
    """
    compile_once(register_jitable(forceinline=True, **_OPTIONS)(function), is_inlined=True)
    return function


def specialised(function: Function, *arguments: Any) -> Function:
    """A kernel for just the types of these arguments. It saves typing each array of a tuple in each call."""
    if DISABLED:
        return function
    dispatcher, types = cast(Any, function), tuple(map(numba.typeof, arguments))
    if types in dispatcher.overloads:  # `compile` would first wait for any thread that is compiling
        return cast(Function, dispatcher.overloads[types].entry_point)
    return cast(Function, dispatcher.compile(types))


def peek(shared: np.ndarray) -> int:
    """`shared[0]` of a 64-bit array that another thread writes, such as `Run.stop_flag`.

    A plain read could be moved out of the loop that polls it.
    """
    return int(shared[0])


@intrinsic
def _load_atomic(typing_context: Any, shared: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        return builder.load_atomic(array.data, "monotonic", 8)

    return numba.int64(shared), generate


@overload(peek, jit_options={"forceinline": True, **_OPTIONS})
def _compiled_peek(shared):  # type: ignore[no-untyped-def]  # numba compares the two signatures
    return lambda shared: _load_atomic(shared)


def saved_states() -> list[bool]:
    """For each kernel and each set of types that this process has used it with: whether it is on disk."""
    return [
        cache.is_saved(signature, compiled.codegen)
        for dispatcher, cache in _cached
        for signature, compiled in dispatcher.overloads.items()
    ]


def is_uncompiled(package: str) -> bool:
    """Whether some kernels of a package are imported, and none of them is on disk or in memory yet."""
    own = [pair for pair in _cached if f"{pair[0].py_func.__module__}.".startswith(f"{package}.")]
    return bool(own) and not any(dispatcher.overloads or cache.has_files() for dispatcher, cache in own)


class _CompileWatch(event.Listener):
    """Tells the user that kernels are being compiled, and keeps that time off the solvers' clock.

    It also pauses the garbage collector, which would spend a tenth of that time on the compiler's objects.
    """

    _depth = 0  # a kernel's callees compile inside it
    _was_collecting = False

    def on_start(self, started: Any) -> None:
        if self._is_ours(started):
            clock.pause()
            self._depth += 1
            if self._depth == 1:
                self._was_collecting = gc.isenabled()
                gc.disable()
                notice.begin(cached=cache_folders().writable is not None)

    def on_end(self, ended: Any) -> None:
        if self._is_ours(ended):
            clock.resume()
            self._depth -= 1
            if self._depth == 0:
                notice.end()
                if self._was_collecting:
                    gc.enable()

    @staticmethod
    def _is_ours(compilation: Any) -> bool:
        return str(compilation.data["dispatcher"].py_func.__module__).startswith("smsched.")


event.register("numba:compile", _CompileWatch())
