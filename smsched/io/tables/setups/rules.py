"""Changeover rules and a job table, put together as `Changeovers`. An attribute is a column of the jobs."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import islice, product
from typing import Any

from smsched.io.messages import Faults
from smsched.io.tables.grid.table import Keys, Labels, folded
from smsched.io.tables.headers.header import refuse
from smsched.io.tables.headers.parsing import subject_of
from smsched.io.tables.headers.vocabulary import BY_WORDS, Column
from smsched.io.tables.jobs.job_table import JobTable
from smsched.io.tables.jobs.machine_lists import LIST
from smsched.io.tables.setups.entries import START, WILDCARD
from smsched.io.tables.setups.layout import family_labels
from smsched.io.tables.setups.reader import Source
from smsched.io.tables.setups.rule_rows import RuleReader, RuleRow, lists_rules
from smsched.io.tables.setups.spelling import is_misspelt
from smsched.models.changeovers import ANY, Changeovers
from smsched.models.errors import InputError, notice
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

# From the attributes' `[job]` values to what each machine is set up for.
Present = Callable[[Mapping[str, Sequence[str | None]]], Mapping[int, Mapping[str, str]]]

_DASHES = ("-", "--", "–", "—")
_NONE = re.compile(r"[-–—]+|none|keine?[rs]?|ohne|aucune?|ningun[oa]?|nenhuma?|nessun[oa]?|geen", re.I)
_MOST_COMPARED = 100_000  # pairs of values, for their spelling


def exact_title(attribute: str) -> str:
    """The header under which a column's values, and those of its rules, are taken letter for letter."""
    return f'attribute:"{attribute}"'


def split_sources(sources: list[Source], renames: Any) -> tuple[list[Source], list[Source]]:
    """The tables of setups and those of rules, of which one list is empty."""
    rules = [source for source in sources if lists_rules(source[1], renames)]
    tables = [source for source in sources if source not in rules]
    if tables and rules:
        raise InputError(f"{rules[0][1].name}: there are changeover rules, and {tables[0][1].name}; keep one")
    return tables, rules


def changeover_arguments(
    jobs: JobTable, sources: list[Source], machines: Labels, present: Present | None = None
) -> dict[str, Any]:
    """The keyword `setup`, if there are rules. Their columns join `jobs.header`."""
    combine = jobs.conventions.combine_changeovers
    reader = RuleReader(sources, machines, jobs.conventions) if sources else None
    if not (reader and reader.rows):
        if sources:
            notice(f"{sources[0][1].name}: there are no rules below the header, so there are no setups")
        elif combine:
            notice("combine_changeovers= (--combine-changeovers) has no effect without changeover rules")
        return {}
    _refuse_rivals(jobs, sources[0][1].name)
    jobs.said += reader.said
    by_row = _attributes(jobs, reader.rows)
    attributes = {attribute.name: attribute for attribute in by_row if attribute}
    values = {name: attribute.values for name, attribute in attributes.items()}
    rules, initial = [], dict[int, dict[str, str | None]]()
    for row, attribute in zip(reader.rows, by_row, strict=True):
        if row.time is None:
            state = initial.setdefault(row.machine or 0, {})
            state.update({attribute.name: attribute.value(row.after)} if attribute else {})
        else:
            ends = [attribute.named(text, row) if attribute else ANY for text in (row.before, row.after)]
            rules.append((attribute.name if attribute else None, *ends, row.time, row.machine))
    for machine, stated in present(values).items() if present else ():
        own = {name: attributes[name].value(text) for name, text in stated.items()}
        initial[machine] = own | initial.get(machine, {})
    for name, attribute in attributes.items():
        jobs.said += attribute.check([state.get(name) for state in initial.values()])
    _mark_columns(jobs, list(attributes.values()))
    return {"setup": Changeovers(values, rules, initial, combine or "sum")}


class _Attribute:
    """A column of the jobs. In whatever letter case a value comes, it is spelt as it came first.

    Attributes:
        values: `[job]`.
    """

    def __init__(self, jobs: JobTable, index: int, rows: list[RuleRow]) -> None:
        self.index, self.title, self._sheet = index, jobs.header.titles[index], rows[0].table.name
        self._is_exact = self.title == exact_title(rows[0].attribute)
        self.name = rows[0].attribute if self._is_exact else self.title
        labels = jobs.labels(index)
        if labels is None:
            refuse(
                jobs.table, jobs.header, f"the rows of one job differ in {quoted(self.title)}; give it one"
            )
        texts = [text for row in rows for text in (row.before, row.after) if row.time is not None]
        self._own = Keys(family_labels(labels).names)
        self._spelling = family_labels([*labels, *texts])
        self._none = None if self._is_exact else next(filter(_NONE.fullmatch, [*labels, *texts]), None)
        if self._none in _DASHES and not any(map(_NONE.fullmatch, texts)):
            self._none = None
        self.values = [self.value(label) for label in labels]
        self._of_jobs = dict.fromkeys(filter(None, self.values))
        self._named: dict[str, RuleRow] = {}
        self._wildcards: dict[str, None] = {}

    def value(self, text: str) -> str | None:
        """An empty cell is a value too, which a rule can name as "none"."""
        if self._is_exact:
            return text or None
        if not text or _NONE.fullmatch(text):
            return self._none
        found = (
            known.names[at] for known in (self._own, self._spelling) if (at := known.find(text)) is not None
        )
        return next(found, text)

    def named(self, text: str, row: RuleRow) -> str:
        """What a rule means by a cell."""
        value = self.value(text) if text else ANY
        if value != ANY and not self._is_exact and value not in self._of_jobs and WILDCARD.fullmatch(text):
            self._wildcards[text], value = None, ANY
        if value != ANY:
            self._named.setdefault(value or "", row)
        return value or ANY

    def check(self, present: list[str | None]) -> list[tuple[str, str]]:
        """Refuses values that the rules seem to spell otherwise, and gives words for its guesses."""
        if self._is_exact:
            return []
        known = self._of_jobs | dict.fromkeys(filter(None, present))
        lacking = [value for value in known if value not in self._named]
        unknown = [value for value in self._named if value not in known]
        for value, other in islice(product(lacking, self._named), _MOST_COMPARED):
            if is_misspelt(value, other):
                raise InputError(
                    f"{self._named[other].where}: no rule names the {quoted(self.name)} {quoted(value)}, but "
                    f"this one names {quoted(other)}. If they are the same, spell them alike; if not, add a "
                    f"rule for {quoted(value)}"
                )
        if start := next(filter(START.fullmatch, unknown), None):
            raise InputError(
                f"{self._named[start].where}: {quoted(start)} is no {quoted(self.name)}. Say on a sheet "
                "Machines what each is set up for, and the rules give the first setups"
            )
        guesses = []
        for other, value in islice(product(unknown, known), _MOST_COMPARED):
            if is_misspelt(value, other):
                guess = f"in {self._named[other].where}, {quoted(other)} is not {quoted(value)}"
                guesses.append((guess, "If it is, spell them alike"))
                break
        if several := next(filter(self._is_list, unknown), None):
            guess = f"in {self._named[several].where}, {quoted(several)} is one {quoted(self.name)}"
            guesses.append((guess, "If it is a list, give each value a row"))
        if self._wildcards:
            guess = f"in {self._sheet}, {listed(self._wildcards)} stands for any {quoted(self.name)}"
            guesses.append((guess, "If it is a value of its own, rename it; if not, write *"))
        for guess, advice in guesses:
            notice(f"{guess}. {advice}")
        if unknown:
            notice(f"{self._sheet}: no job has the {quoted(self.name)} {listed(unknown)}")
        return [(GUESSED, guess) for guess, _ in guesses]

    def _is_list(self, text: str) -> bool:
        """Whether it has several parts, of which some job has one."""
        parts = LIST.split(text)
        return len(parts) > 1 and any(self.value(part) in self._of_jobs for part in parts)


def _attributes(jobs: JobTable, rows: list[RuleRow]) -> list[_Attribute | None]:
    """`[row]`; None for one that holds between any two jobs."""
    faults, places = Faults(), dict[str, int | None]()
    for row in rows:
        if row.attribute not in places:
            places[row.attribute] = _column_of(jobs, row, faults)
        ends = [text for text in (row.before, row.after) if not _is_any(text)]
        if ends and _is_any(row.attribute) and places[row.attribute] is None:
            faults.add(
                f"{row.where}: {quoted(ends[0])} is a value of no attribute; name its column of the jobs"
            )
    faults.check()
    found = {
        index: _Attribute(jobs, index, [row for row in rows if places[row.attribute] == index])
        for index in dict.fromkeys(places.values())
        if index is not None
    }
    return [None if (index := places[row.attribute]) is None else found[index] for row in rows]


def _column_of(jobs: JobTable, row: RuleRow, faults: Faults) -> int | None:
    titles, name = jobs.header.titles, row.attribute
    if exact_title(name) in titles:
        return titles.index(exact_title(name))
    for key in (str, folded, subject_of) if name else ():
        fitting = [index for index, title in enumerate(titles) if key(title) and key(title) == key(name)]
        if len(fitting) > 1:
            faults.add(f"{row.where}: {quoted(name)} may be {listed(titles[at] for at in fitting)}; name one")
        elif fitting and jobs.is_left_out(titles[fitting[0]]):
            faults.add(f"{row.where}: columns= (--column) leaves {quoted(name)} out, but this rule needs it")
        if fitting:
            return fitting[0]
    if not _is_any(name):
        faults.add(
            f"{row.where}: the jobs have no column {quoted(name)}; there are "
            f"{listed(filter(None, titles), 20)}"
        )
    return None


def _is_any(text: str) -> bool:
    return not text or text in _DASHES or bool(WILDCARD.fullmatch(text))


def _refuse_rivals(jobs: JobTable, name: str) -> None:
    for is_there, rival in (
        (jobs.is_flow_shop, "a flow shop takes none. Give --shop parallel, or a table of setups"),
        ("setup" in jobs.values, f"{jobs.table.name} has a setup column; keep one of them"),
        (jobs.start_job, "start_job= (--start-job) is for a table of setups; leave it out"),
        (jobs.conventions.has_cost_table, "a table of setup costs; give one cost per time unit of setup"),
    ):
        if is_there:
            raise InputError(f"{name}: there are changeover rules, and {rival}")


def _mark_columns(jobs: JobTable, attributes: list[_Attribute]) -> None:
    """A column keeps any other meaning that it has, such as that of the tool."""
    header, places = jobs.header, {attribute.index for attribute in attributes}
    header.drop(column for column in header.get("family", "attribute") if column.index_in_row not in places)
    header.columns += [
        Column(attribute.index, attribute.title, "attribute", None, None, BY_WORDS)
        for attribute in attributes
        if attribute.index not in header.places()
    ]
