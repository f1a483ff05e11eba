"""A constructor's arrays as numbers whose errors name the job and the machine."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from smsched.models.errors import InputError
from smsched.models.inputs.numbers import Numbers, as_array, as_numbers
from smsched.models.limits import check_size
from smsched.models.problem import Problem, label

_MOST_REPEATED = 1_000_000  # entries of a table. Up to here, releases that know no single rows can open it


class ArgumentReader:
    """`problem` has only its names so far."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def numbers(self, name: str, array: np.ndarray, *axes: str) -> Numbers:
        def locate(index: tuple[int, ...]) -> str:
            words = []
            for axis, position in zip(axes, index, strict=True):
                if axis == "machine":
                    if self._problem.n_machines > 1:
                        words.append(f"on {label('machine', self._problem.machine_names, position)}")
                elif axis.endswith(("family", "pair")):
                    words.append(f"{axis} {position}")
                elif axis != "side":
                    words.append(f"{'of' if axis == 'job' else axis} {self._problem.label(position)}")
            return " ".join(words)

        return as_numbers(name, array, locate)

    def per_job(self, name: str, value: Any) -> Numbers:
        array = as_array(name, value)
        if array.ndim and array.shape != (self._problem.n_jobs,):
            raise InputError(
                f"{name}: expected one value per job ({self._problem.n_jobs}), got shape {array.shape}"
            )
        return self.numbers(name, np.broadcast_to(array, self._problem.n_jobs), "job")

    def table(
        self,
        name: str,
        array: np.ndarray,
        families: Any,
        eligible: np.ndarray,
        *,
        keeps_one_row: bool = False,
    ) -> tuple[np.ndarray, Numbers]:
        """`[job]` rows, and the table of changeovers: for all machines or for each, by job or by family.

        A single row, as `[machine or 1, 1, next]`, holds whatever ran before. It is repeated, unless it
        `keeps_one_row` and the square would be large.
        """
        m, n = eligible.shape
        size = n if families is None or not array.ndim else array.shape[-1]
        is_one_row = size > 1 and array.shape in ((1, 1, size), (m, 1, size))
        if is_one_row and len(array) == 1:
            array = array[0]
        if is_one_row and not (keeps_one_row and array.size * size > _MOST_REPEATED):
            array, is_one_row = np.broadcast_to(array, (*array.shape[:-2], size, size)), False
        if not is_one_row and array.shape not in ((size, size), (m, size, size)):
            per_machine = f" or ({m}, {size}, {size})" if m > 1 else ""
            raise InputError(f"{name}: expected shape ({size}, {size}){per_machine}, got {array.shape}")
        check_size(n, m, array.size)
        axes = ("machine", "from", "to") if families is None else ("machine", "from family", "to family")
        tables = self.numbers(name, array, *axes[-array.ndim :])
        family = np.arange(n, dtype=np.int64)
        if families is not None:
            indices = self.per_job("family", families).checked()
            indices.refuse(
                ~np.isin(indices.values, np.arange(size)), f"is no row of {name} (0 to {size - 1})"
            )
            family = indices.values.astype(np.int64)
        if is_one_row:
            return family, tables
        # A job never follows itself, nor runs where it is not eligible: those entries may hold anything.
        alone = np.flatnonzero(np.bincount(family, minlength=size) < 2)
        tables.values[..., alone, alone] = 0
        if array.ndim == 3:
            for table, allowed in zip(tables.values, eligible, strict=True):
                absent = np.bincount(family[allowed], minlength=size) == 0
                table[absent, :] = table[:, absent] = 0
        return family, tables


def is_list(value: Any) -> bool:
    is_scalar = isinstance(value, np.ndarray) and not value.ndim
    return isinstance(value, Iterable) and not (isinstance(value, str | bytes | set | Mapping) or is_scalar)
