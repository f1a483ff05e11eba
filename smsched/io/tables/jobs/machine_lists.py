"""Machines in cells: by name, by number, or several as in "Press 1, Press 2"."""

import re
from collections.abc import Iterable, Sequence

from smsched.io.tables.grid.table import Labels, Table, is_nothing
from smsched.io.tables.headers.lexicon import ALL_MACHINES, ALTERNATIVE
from smsched.io.tables.headers.parsing import bare, has_word
from smsched.io.tables.jobs.name_lists import names_in
from smsched.io.tables.values.cells import BadCell
from smsched.io.tables.values.contents import are_one_series, series
from smsched.models.text import listed, quoted

LIST = re.compile(r"\s*[;,|+&/\n]\s*| (?:or|and|oder|und|ou|et|o|y|of|en) ")


def listed_in(text: str, cells: Labels) -> list[str]:
    """The machines of a cell. It is a list if its parts are alike, or one stands alone elsewhere."""
    for parts, enough in ((LIST.split(text), any), (text.split(), all)):
        is_known = enough(cells.find(part) is not None for part in parts)
        if len(parts) > 1 and all(parts) and (is_known or (are_one_series(parts) and series(parts[0]))):
            return parts
    parts = LIST.split(text)
    # The parts of "Hall 2, left" are not written alike, as those of "Lathe, Mill" are.
    forms = {(part[:1].islower(), bool(re.search(r"\d", part))) for part in parts}
    is_list = re.search(r"[;|]", text) or ("," in text and len(forms) == 1)
    return parts if is_list and all(part and not part.isdigit() for part in parts) else [text]


def machine_named(text: str, machines: Labels) -> int | None:
    """By its name, or by the number in which its name alone ends."""
    found = machines.find(text)
    if found is None and re.fullmatch(r"[0-9]{1,9}", text):
        ending = re.compile(rf"\D0*{int(text)}$").search
        fitting = [index for index, name in enumerate(machines.names) if ending(name)]
        return fitting[0] if len(fitting) == 1 else None
    return found


def machines_in(text: str, machines: Labels) -> frozenset[int] | None:
    """Those that a cell names; None for any."""
    if machine_named(text, machines) is None and is_any_machine(text):
        return None
    found = names_in(text, lambda name: machine_named(name, machines))
    if None in found.values():
        found = {name: machine_named(name, machines) for name in LIST.split(text)}
    unknown = [name for name, index in found.items() if index is None]
    if unknown or not found:
        which = f"names {quoted(unknown[0])}, which " if 0 < len(unknown) < len(found) else ""
        raise BadCell(f"{which}is no machine; there are {listed(machines.names)}")
    return frozenset(index for index in found.values() if index is not None)


def with_alternatives(table: Table, titles: Sequence[str], places: Sequence[int]) -> dict[int, list[int]]:
    """Of these columns of machines: by the place of each that binds, those that add to its machines.

    One such as "Alternative machine" adds to the nearest other that is from the same sheet.
    """
    usual = [at for at in places if not has_word(titles[at], ALTERNATIVE)]
    found: dict[int, list[int]] = {}
    for at in places:
        sheet = table.lenders.get(titles[at])
        beside = [own for own in usual if table.lenders.get(titles[own]) == sheet]
        nearest = min(beside, key=lambda own: abs(own - at), default=at)
        found.setdefault(nearest, []).extend([] if nearest == at else [at])
    return found


def widened(usual: frozenset[int] | None, further: Iterable[frozenset[int] | None]) -> frozenset[int] | None:
    """None is any machine among the `usual`, and no more among the `further`."""
    return usual.union(*filter(None, further)) if usual else None


def is_any_machine(text: str) -> bool:
    return (is_nothing(text) and bare(text) != "x") or bare(text) in ALL_MACHINES
