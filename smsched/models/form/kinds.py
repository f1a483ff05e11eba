"""Machines that are alike. What tells two apart depends on who asks."""

import numpy as np


def kinds_by(*parts: np.ndarray) -> np.ndarray:
    """`[machine]`: numbers from 0 that are equal for machines with equal rows in all `parts`."""
    seen: dict[tuple[bytes, ...], int] = {}
    keys = [tuple(row.tobytes() for row in rows) for rows in zip(*parts, strict=True)]
    return np.array([seen.setdefault(key, len(seen)) for key in keys], np.int64)


def examples_of(kinds: np.ndarray) -> np.ndarray:
    """`[kind]`: its first member."""
    return np.unique(kinds, return_index=True)[1].astype(np.int64)
