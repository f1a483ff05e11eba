"""Compile every kernel now, so that no later run has to.

For container images and clusters. It takes a minute or two, and skips what the cache already has.
The status is 1 if the kernels could not be saved.
"""

import argparse
import sys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="show a live line on standard error, if that is a terminal",
    )


def run(arguments: argparse.Namespace) -> int:
    from smsched.kernels import jit  # `smsched --help` loads this module too, and has no need of numba
    from smsched.kernels.folders import cache_folders
    from smsched.kernels.notice import notice
    from smsched.solve.precompile import compile_kernels

    if jit.DISABLED:
        return _fail("NUMBA_DISABLE_JIT is set, so nothing is compiled; unset it")
    folders = cache_folders()
    if not folders.readable:
        return _fail("no cache folder can be written; set NUMBA_CACHE_DIR to one")
    notice.announced = True
    compile_kernels()
    saved = jit.saved_states()
    if not all(saved):
        return _fail(
            f"{saved.count(False)} of {len(saved)} kernels could not be saved in {folders.readable[-1]}; "
            "make room there, or set NUMBA_CACHE_DIR to another folder"
        )
    print(f"{len(saved)} kernel(s) are ready in {' and '.join(map(str, folders.readable))}")
    return 0


def _fail(reason: str) -> int:
    print(f"error: {reason}", file=sys.stderr)
    return 1
