"""The entries of all setup tables of a problem: where each belongs, and which are missing."""

import re
from collections.abc import Iterator
from functools import reduce
from itertools import product

import numpy as np

from smsched.io.tables.grid.table import Labels, Table
from smsched.io.tables.headers.lexicon import ALL_MACHINES
from smsched.io.tables.headers.parsing import bare
from smsched.io.tables.setups.spelling import is_misspelt
from smsched.models.errors import InputError, notice
from smsched.models.limits import check_size
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

START = re.compile(r"\(?(start|initial|initial[ _]setup|idle|anfang|début|in[ií]cio|inizio|begin)\)?", re.I)
WILDCARD = re.compile(
    r"[(<]?(\*|any|all|(any |all )?others?|else|default|alle|andere|sonstige|tous|toutes|autres?|tod[oa]s|"
    r"otr[oa]s|outr[oa]s|tutt[ie]|altr[ie]|overige)[)>]?",
    re.I,
)
_FORMS = (
    "A setup table is square, or has a header such as from,to,time. If it has no labels, and a first row and "
    "column for the start, give start_job= (--start-job 0)"
)
_MOST_COMPARED = 100  # labels that the tables lack, each with all that they have
FIRST = -2  # the row that holds the initial setups
ANY = -1  # the row and the column of "*"


class Entries:
    """Layers by machine, and under None for all: `[previous, FIRST or ANY][next or ANY]`, NaN if not given.

    Attributes:
        said: What was guessed, for `Problem.describe`.
    """

    def __init__(self, labels: Labels, noun: str, machines: Labels, present: np.ndarray) -> None:
        self.labels, self.noun, self.machines = labels, noun, machines
        self.is_complete = False  # a square table promises every pair; rows may list only the ones that count
        self.said: list[tuple[str, str]] = []
        self.present = present  # [machine][label]: the number of jobs
        self._layers: dict[int | None, np.ndarray] = {}
        self._named: set[int] = set()
        self._unknown: dict[str, None] = {}
        self._wildcards: dict[str, None] = {}

    def tables(self, name: str) -> np.ndarray:
        """`[table][previous][next]`, with a last row of initial setups; NaN where there is no entry."""
        lacking = [label for label in np.flatnonzero(self.used(None)).tolist() if label not in self._named]
        self._check_spelling(name, lacking)
        may_be_alike = self.noun != "job" or np.count_nonzero(self.used(None)) == 1
        if may_be_alike and not (self._layers or lacking):  # the rows lead to labels that no job has
            self.layer(None, name)
        if not self._layers or (self.noun == "job" and self._unknown and not self._named):
            found = f"; it names {listed(self._unknown)}" if self._unknown else ""
            raise InputError(f"{name}: no setup is for a {self.noun} of the job table{found}. {_FORMS}")
        count = len(self.labels.names)
        is_numbered = list(self.labels.names) == list(map(str, range(count)))
        if is_numbered and str(count) in self._unknown and 0 in lacking:
            raise InputError(
                f"{name}: the setups count the jobs from 1, and the job table from 0; give that a column "
                "job with the same numbers"
            )
        keys: list[int | None] = [None] if list(self._layers) == [None] else [*range(len(self.present))]
        tables = np.full((len(keys), count + 1, count), np.nan)
        for key, table in zip(keys, tables, strict=True):
            self._fill(table, key)
        missing = np.isnan(tables[:, :count])
        for key, gaps in zip(keys, missing, strict=True):
            used = self.used(key)
            gaps &= used & used[:, None]
            np.fill_diagonal(gaps, False)
        self._report(name, keys, missing, lacking)
        return tables

    def row(self, label: int) -> np.ndarray:
        """`[machine][next]`. A pair that rows do not list takes no setup, unless the label is in none."""
        count = len(self.labels.names)
        rows = np.full((len(self.present), count), np.nan)
        for machine, row in enumerate(rows):
            self._fill(table := np.full((count + 1, count), np.nan), machine)
            row[:] = table[label]
        is_known = label in self._named or not np.isnan(rows).all()
        return np.where(np.isnan(rows), 0, rows) if is_known and not self.is_complete else rows

    def without_layers(self) -> "Entries":
        return Entries(self.labels, self.noun, self.machines, self.present)

    @property
    def has_strangers(self) -> bool:
        """Whether the tables say something of labels that no job has."""
        return bool(self._unknown or self._wildcards)

    def _fill(self, table: np.ndarray, machine: int | None) -> None:
        """The entry that names the most of machine, previous and next wins; of two such, the longer."""
        ranked: dict[int, list[np.ndarray]] = {}
        for key in self._layers.keys() & {machine, None}:
            for named, values in _spread(self._layers[key]):
                ranked.setdefault(named + (key is not None), []).append(values)
        for rank in sorted(ranked, reverse=True):
            np.copyto(table, reduce(np.fmax, ranked[rank]), where=np.isnan(table))

    def _check_spelling(self, name: str, lacking: list[int]) -> None:
        names = self.labels.names
        # Two families may be one. Two jobs are two, however alike their names are.
        known = [names[label] for label in sorted(self._named)] if self.noun == "family" else []
        for label in lacking[:_MOST_COMPARED]:
            for other in (*self._unknown, *known):
                if is_misspelt(names[label], other):
                    raise InputError(
                        f"{name}: the {self.noun} {quoted(names[label])} of the job table is not in this "
                        f"table, but {quoted(other)} is. If they are the same, spell them alike; if not, add "
                        f"a setup for {quoted(names[label])}, which may be 0"
                    )

    def _report(self, name: str, keys: list[int | None], gaps: np.ndarray, lacking: list[int]) -> None:
        strangers = f"no job has the {'name' if self.noun == 'job' else 'family'} {listed(self._unknown)}"
        if self.is_complete and gaps.any():
            also = f", and {strangers}" if self._unknown else ""
            raise InputError(
                f"{name}: the setup {self._pair(keys, gaps)} is missing{also}; each {self.noun} needs a row "
                "and a column"
            )
        if self.noun == "family" and (
            free := [label for label in lacking if gaps[:, label].any() or gaps[:, :, label].any()]
        ):
            families = listed(self.labels.names[label] for label in free)
            self._guess(
                f"{name} lacks the family {families}, so a change to or from it takes no setup",
                "If it needs one, add its rows, or a row from * to * for every other change",
            )
            gaps[:, free] = gaps[:, :, free] = False
        if gaps.any():
            pair = self._pair(keys, gaps)
            notice(f"{name}: {int(gaps.sum()):,} pair(s) are not listed and take no setup, such as {pair}")
            self._doubt_spelling(name)
        if words := [word for word in self._wildcards if word != "*"]:
            self._guess(
                f"in {name}, {listed(words)} stands for any {self.noun}",
                f"If it is a {self.noun} of its own, rename it; if not, write *",
            )
        if self._unknown:
            start = next((word for word in self._unknown if word.lower() in ("0", "depot", "dummy")), None)
            advice = f". If {quoted(start)} is the start, give start_job= (--start-job {start})"
            notice(f"{name}: {strangers}, so those setups are unused{advice if start else ''}")
            if start:
                self.said.append(
                    (GUESSED, f"{quoted(start)} in {name} is not the start (--start-job {start})")
                )

    def _doubt_spelling(self, name: str) -> None:
        """A pair that is not listed may stand in a row whose label has a slip."""
        for other, label in product(list(self._unknown)[:_MOST_COMPARED], self.labels.names[:_MOST_COMPARED]):
            if self.noun == "family" and is_misspelt(label, other):
                self._guess(
                    f"in {name}, {quoted(other)} is not {quoted(label)}", "If it is, spell them alike"
                )
                return

    def _guess(self, guess: str, advice: str) -> None:
        notice(f"{guess}. {advice}")
        self.said.append((GUESSED, guess))

    def _pair(self, keys: list[int | None], gaps: np.ndarray) -> str:
        """Words for the first that is missing."""
        layer, previous, following = map(int, np.unravel_index(gaps.argmax(), gaps.shape))
        names, machine = self.labels.names, keys[layer]
        pair = f"from {self.noun} {quoted(names[previous])} to {quoted(names[following])}"
        return pair if machine is None else f"{pair} on {quoted(self.machines.names[machine])}"

    def find(self, name: str) -> int | None:
        index = self.labels.find(name)
        if index is not None:
            self._named.add(index)
        elif WILDCARD.fullmatch(name):
            self._wildcards[name], index = None, ANY
        else:
            self._unknown[name] = None
        return index

    def is_named(self, label: int | None) -> bool:
        return label in self._named

    def origin(self, name: str) -> int | None:
        return FIRST if START.fullmatch(name) and self.labels.find(name) is None else self.find(name)

    def machine(self, name: str | None, table: Table, row: int) -> int | None:
        index = self.machines.find(name) if name else None
        if name and index is None and bare(name) not in ALL_MACHINES:
            raise InputError(
                f"{table.where(row)}: there is no machine {quoted(name)}; there are "
                f"{listed(self.machines.names)}"
            )
        return index

    def used(self, machine: int | None) -> np.ndarray:
        """`[label]`: some job with it can run there."""
        return (self.present.sum(axis=0) if machine is None else self.present[machine]) > 0

    def layer(self, machine: int | None, name: str) -> np.ndarray:
        if machine not in self._layers:
            size = len(self.labels.names)
            tables = 1 if machine is None else len(self.present)  # once one machine has its own, all do
            try:
                check_size(1, 1, tables * size**2)
            except InputError as error:
                raise InputError(f"{name}: {error}, or give the setups by family") from None
            self._layers[machine] = np.full((size + 2, size + 1), np.nan)
        return self._layers[machine]


def _spread(layer: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each kind of entry as a whole table, with the number of labels that it names.

    "*" stands neither for the label on the other side, since that is no change, nor for the start.
    """
    pairs = layer[:ANY, :ANY]
    yield 2, pairs
    for named, values, rows in (
        (1, layer[:ANY, ANY, None], slice(None)),
        (1, layer[ANY, :ANY], slice(-1)),
        (0, layer[ANY, ANY], slice(-1)),
    ):
        if not np.isnan(values).all():
            table = np.full_like(pairs, np.nan)
            table[rows] = values
            np.fill_diagonal(table, np.nan)
            yield named, table
