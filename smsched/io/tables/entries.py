"""The entries of all setup tables of a problem: where each belongs, and which are missing."""

import re

import numpy as np

from smsched.io.tables.table import Labels, Table
from smsched.models.errors import InputError, notice
from smsched.models.limits import check_size
from smsched.models.text import listed, quoted

_START = re.compile(r"\(?(start|initial|initial[ _]setup|idle|anfang|début|in[ií]cio|inizio|begin)\)?", re.I)
_FORMS = "A setup table is square, or has a header such as from,to,time"
FIRST = -1  # the row that holds the initial setups


class Entries:
    """Layers by machine, and under None for all: `[previous or FIRST][next]`, NaN if not given."""

    def __init__(self, labels: Labels, noun: str, machines: Labels, present: np.ndarray) -> None:
        self.labels, self.noun, self.machines = labels, noun, machines
        self.is_complete = False  # a square table promises every pair; rows may list only the ones that count
        self._present = present  # [machine][label]: the number of jobs
        self._layers: dict[int | None, np.ndarray] = {}
        self._unknown: dict[str, None] = {}

    def tables(self, name: str) -> tuple[np.ndarray, bool]:
        """`[table][previous or FIRST][next]`, and whether any initial setup was given."""
        if not self._layers:
            found = f"; it names {listed(self._unknown)}" * bool(self._unknown)
            raise InputError(f"{name}: no setup is for a {self.noun} of the job table{found}. {_FORMS}")
        keys: list[int | None] = [None] if list(self._layers) == [None] else [*range(len(self._present))]
        self._check_size(name, len(keys))
        tables = np.stack([self.layer(key, name) for key in keys])
        if None in self._layers and keys != [None]:
            np.copyto(tables, self._layers[None], where=np.isnan(tables))
        missing = np.isnan(tables)
        count = len(self.labels.names)
        is_numbered = list(self.labels.names) == list(map(str, range(count)))
        if is_numbered and str(count) in self._unknown and missing[:, 0].all() and missing[:, :, 0].all():
            raise InputError(
                f"{name}: the setups count the jobs from 1, and the job table from 0; give that a column "
                "job with the same numbers"
            )
        has_initial = not missing[:, FIRST].all()
        tables[missing] = 0
        for key, gaps in zip(keys, missing[:, :FIRST], strict=True):
            used = self.used(key)
            gaps &= used & used[:, None]
            np.fill_diagonal(gaps, False)
        self._report(name, keys, missing[:, :FIRST])
        return tables, has_initial

    def _report(self, name: str, keys: list[int | None], gaps: np.ndarray) -> None:
        strangers = f"no job has the {'name' if self.noun == 'job' else 'family'} {listed(self._unknown)}"
        if gaps.any():
            layer, previous, following = map(int, np.unravel_index(gaps.argmax(), gaps.shape))
            names, machine = self.labels.names, keys[layer]
            pair = f"from {self.noun} {quoted(names[previous])} to {quoted(names[following])}"
            pair += "" if machine is None else f" on {quoted(self.machines.names[machine])}"
            if self.is_complete:
                also = f", and {strangers}" * bool(self._unknown)
                raise InputError(
                    f"{name}: the setup {pair} is missing{also}; each {self.noun} needs a row and a column"
                )
            notice(f"{name}: {int(gaps.sum()):,} pair(s) are not listed and take no setup, such as {pair}")
        if self._unknown:
            notice(f"{name}: {strangers}, so those setups are unused")

    def find(self, name: str) -> int | None:
        index = self.labels.find(name)
        if index is None:
            self._unknown[name] = None
        return index

    def origin(self, name: str) -> int | None:
        return FIRST if _START.fullmatch(name) and self.labels.find(name) is None else self.find(name)

    def machine(self, name: str | None, table: Table, row: int) -> int | None:
        index = self.machines.find(name) if name else None
        if name and index is None:
            raise InputError(
                f"{table.where(row)}: there is no machine {quoted(name)}; there are "
                f"{listed(self.machines.names)}"
            )
        return index

    def used(self, machine: int | None) -> np.ndarray:
        """`[label]`: some job with it can run there."""
        return np.ones(len(self.labels.names), bool) if machine is None else self._present[machine] > 0

    def layer(self, machine: int | None, name: str) -> np.ndarray:
        if machine not in self._layers:
            size = len(self.labels.names)
            self._check_size(name, len(self._layers.keys() - {None}) + 1)
            self._layers[machine] = np.full((size + 1, size), np.nan)
        return self._layers[machine]

    def _check_size(self, name: str, tables: int) -> None:
        try:
            check_size(1, 1, tables * len(self.labels.names) ** 2)
        except InputError as error:
            raise InputError(f"{name}: {error}, or give the setups by family") from None
