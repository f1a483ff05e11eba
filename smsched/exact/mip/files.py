"""Writes LP and MPS files through HiGHS, under names that both formats allow."""

import os
import re

from smsched.exact.mip.matrix import Matrix
from smsched.exact.outside.child import loaded_highs
from smsched.models.errors import InputError, notice

_LONGEST_NAME = 200  # the LP format allows 255 characters
_FORBIDDEN = re.compile(r"[^A-Za-z0-9_(),.'#@]")
# Readers take these for numbers, or for the words that begin a section, a bound or the objective's row.
_RESERVED = re.compile(
    r"[^a-z_]|inf|nan|e\d|(min|max)(imize|imise|imum)?$|(st\.?|s\.t\.|subject|to|such|that|bounds?|free|end)$"
    r"|(gen|generals?|int|integers?|bin|binary|binaries|semis?|sos[12]?|s[12]|obj|objective|objsense|objname)$"
    r"|(name|rows|columns|rhs(_v)?|ranges?|endata|marker|mark\d+|sets|indicators|gencons|delayedrows)$"
    r"|([qc]section|q?c?matrix|quadobj|modelcuts|usercuts|pwl(obj|nam|con))$",
    re.IGNORECASE,
)


def write(matrix: Matrix, row_names: list[str | None], path: str) -> None:
    """The path's suffix chooses the format."""
    try:
        highs = loaded_highs(matrix.arrays(), {})
    except OverflowError as error:
        raise InputError(str(error)) from None
    for index, name in enumerate(_legal(list(matrix.column), "x")):
        highs.passColName(index, name)
    for index, name in enumerate(_legal(row_names, "c")):
        highs.passRowName(index, name)
    highs.writeModel(path)
    with open(path, "rb") as file:  # HiGHS does not notice a full disk
        file.seek(max(os.path.getsize(path) - 16, 0))
        if not file.read().rstrip().endswith((b"\nend", b"\nENDATA")):
            raise OSError(f"the model could not be written in full to {path}; is the disk full?")


def _legal(names: list[str] | list[str | None], letter: str) -> list[str]:
    """Distinct names. Those that must change get `letter` before them."""
    taken, legal, changes = set(names), [], []
    for index, name in enumerate(names):
        if name and len(name) <= _LONGEST_NAME and not (_FORBIDDEN.search(name) or _RESERVED.match(name)):
            legal.append(name)
            continue
        new = f"{letter}_{_FORBIDDEN.sub('_', name)[:_LONGEST_NAME]}" if name else f"_C{index + 1}"
        if new in taken:
            new += f"_{index}"
        while new in taken:
            new += "_"
        taken.add(new)
        legal.append(new)
        if name:
            changes.append(f"{name} as {new}")
    if changes:
        more = f", and {len(changes) - 5:,} more" if len(changes) > 5 else ""
        notice(f"write: LP and MPS files do not allow some names; wrote {', '.join(changes[:5])}{more}")
    return legal
