"""Watching a method's steps. numba cannot call a spy, so a kernel that leads to one must be interpreted."""

import inspect
from types import SimpleNamespace

import numpy as np


def interpret(monkeypatch, module, *kernels):
    for name in kernels:
        function = getattr(module, name)
        monkeypatch.setattr(module, name, getattr(function, "py_func", function))


def spy(monkeypatch, owner, name):
    """A list that gets each call: its arguments by name, arrays as the lists that they were, and `result`."""
    function, calls = getattr(owner, name), []
    signature = inspect.signature(getattr(function, "py_func", function))

    def watched(*arguments, **keywords):
        bound = signature.bind(*arguments, **keywords).arguments
        call = SimpleNamespace(
            **{k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in bound.items()}
        )
        calls.append(call)
        call.result = function(*arguments, **keywords)
        return call.result

    monkeypatch.setattr(owner, name, watched)
    return calls
