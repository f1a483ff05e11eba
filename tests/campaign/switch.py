"""Which of the planted faults is on. Kernels read it too, so that they are compiled once for all faults."""

import llvmlite.binding
import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload

_SYMBOL = "smsched_planted_fault"
current = np.full(1, -1, np.int64)
llvmlite.binding.add_symbol(_SYMBOL, current.ctypes.data)


def planted_fault():
    return current[0]


@intrinsic
def _load(typing_context):
    def generate(context, builder, signature, arguments):
        known = builder.module.globals.get(_SYMBOL)
        return builder.load(known or ir.GlobalVariable(builder.module, ir.IntType(64), _SYMBOL))

    return numba.int64(), generate


@overload(planted_fault, jit_options={"forceinline": True, "_nrt": False})
def _compiled():
    return lambda: _load()
