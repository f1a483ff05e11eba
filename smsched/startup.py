"""The start of the command `smsched`: Ctrl-C and the garbage collector. It does nothing in any other program.

The package loads before the command's own code can run, so it imports this module first.
"""

import atexit
import gc
import os
import signal
import sys

INTERRUPTED = "Interrupted."
STATUS = 130
_OBJECTS_PER_COLLECTION = 100_000  # the libraries make several times as many while they load, and keep them


def _leave(*_: object) -> None:
    """At once, since a library that is interrupted while loading may raise anything."""
    os.write(2, f"{INTERRUPTED}\n".encode())
    os._exit(STATUS)


def loaded() -> None:
    """From here on Ctrl-C raises `KeyboardInterrupt`, as usual."""
    if signal.getsignal(signal.SIGINT) is _leave:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _is_the_command() -> bool:
    """Python was started with the script `smsched`, or with `-m smsched`."""
    own = sys.orig_argv[: len(sys.orig_argv) - len(sys.argv) + 1]  # Python's words, up to the program
    return bool(own) and "-c" not in own and os.path.basename(own[-1]).removesuffix(".exe") == "smsched"


if _is_the_command():
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _leave)
    # Looking for garbage while loading and again on leaving takes a fifth of a short run.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
