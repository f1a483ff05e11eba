"""Packs users' functions for other processes."""

import contextlib
import functools
import io
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any

import cloudpickle

from smsched.study.running.identity import global_generators

_CACHED = type(functools.cache(len))


def pack(value: Any, own_modules: Iterable[ModuleType]) -> bytes:
    """Pickle `value` with the code of the user's modules, so that what runs is what was digested."""
    modules = [m for m in own_modules if m.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    # A module that holds a lock or the like cannot be copied; the worker then imports it.
    with contextlib.suppress(Exception), contextlib.ExitStack() as registered:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            registered.callback(cloudpickle.unregister_pickle_by_value, module)
        return _dump(value)
    return _dump(value)


def _dump(value: Any) -> bytes:
    file = io.BytesIO()
    _Pickler(file).dump(value)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # After `from random import shuffle`, a copy of the generator would escape the run's seed.
        for index, generator in enumerate(global_generators()):
            if value is generator:
                return _global_generator, (index,)
        # These pickle by name, which means nothing for one defined in a script.
        if isinstance(value, _CACHED):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _global_generator(index: int) -> Any:
    return global_generators()[index]


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)
