"""How much of each job is still to be made, and the share of that in a part of its time."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from smsched.io.handout.timeline import Timeline
from smsched.io.tables.headers.lexicon import MADE, OPEN
from smsched.io.tables.headers.parsing import has_word, phrase, without_words
from smsched.io.tables.values.notation import number_readings
from smsched.models.errors import notice
from smsched.models.source import Source, SourceColumn, source_of
from smsched.models.text import listed, quoted

_OF_A_QUANTITY = frozenset(["quantity", "piece", "order", "job", "plan", "to"])
_MEASURE = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")  # the "(kg)" of a header
_DECIMALS = 6  # more are the noise of a subtraction


class Quantities(NamedTuple):
    title: str  # of the user's column
    by_operation: list[float | None]


def quantities_of(timeline: Timeline) -> Quantities | None:
    source = source_of(timeline.problem)
    if not source:
        return None
    used = [column.title for column in source.columns if column.field == "quantity"]
    found = (used[0], list(source.quantities)) if used and source.quantities else _beside_the_times(source)
    if not found:
        return None
    title, by_row = found
    by_operation: list[float | None] = []
    for job, machine in zip(timeline.job.tolist(), timeline.machine.tolist(), strict=True):
        quantity = round(by_row[source.row(job, machine)], _DECIMALS)
        left, whole = Fraction(source.shares_left.get(job, 1)).limit_denominator().as_integer_ratio()
        by_operation.append(share_of(quantity, whole - left, left, whole) if quantity >= 0 else None)
    return Quantities(title, by_operation)


def share_of(quantity: float, before: int, length: int, whole: int) -> float:
    """What is finished in `length` of the `whole` time, after `before`.

    The shares add up to the quantity, and have no more decimals than it has.
    """
    if not whole:
        return quantity
    exact = Decimal(repr(quantity)).normalize()
    decimals = max(-int(exact.as_tuple().exponent), 0)
    steps = int(exact.scaleb(decimals))
    return float(Decimal(steps * (before + length) // whole - steps * before // whole).scaleb(-decimals))


def _beside_the_times(source: Source) -> tuple[str, list[float]] | None:
    """From a table that states its times, so that the plan has not read its quantities. NaN for none."""
    columns = [column for column in source.columns if not column.field and _names_a_quantity(column.title)]
    still_open = [column for column in columns if has_word(column.title, OPEN)]
    made = [column for column in columns if has_word(column.title, MADE) and not still_open]
    ordered = still_open or [column for column in columns if column not in made]
    if not ordered:
        return None
    advice = "so the floor's sheets have no quantities by day or shift"
    if len(ordered) > 1 or len(made) > 1:
        titles = listed(column.title for column in ordered + made)
        notice(f"{source}: {titles} may each be a quantity, {advice}")
        return None
    values = []
    for column in ordered + made:
        if (numbers := _numbers(column)) is None:
            notice(f"{source}: {quoted(column.title)} does not hold plain numbers, such as 1200, {advice}")
            return None
        values.append(numbers)
    if made:
        taken_off = f"{quoted(made[0].title)} is taken off {quoted(ordered[0].title)}"
        notice(f"{source}: on the floor's sheets, {taken_off}")
        values[0] = [all_ - done if done == done else all_ for all_, done in zip(*values, strict=True)]
    return ordered[0].title, values[0]


def _names_a_quantity(title: str) -> bool:
    ideas = phrase(without_words(_MEASURE.sub("", title), OPEN | MADE)).ideas
    return bool(ideas & {"quantity", "piece"}) and ideas <= _OF_A_QUANTITY


def _numbers(column: SourceColumn) -> list[float] | None:
    """None unless the cells have one reading, with the same decimal mark in all."""
    readings = list(map(_readings, column.cells))
    fitting = [[cell[mark] for cell in readings] for mark in ".," if all(mark in cell for cell in readings)]
    return fitting[0] if len(set(map(repr, fitting))) == 1 else None


def _readings(cell: Any) -> dict[str, float]:
    if isinstance(cell, str):
        return {mark: value for mark, value in number_readings(cell).items() if value < float("inf")}
    if cell is None:
        return dict.fromkeys(".,", float("nan"))
    return dict.fromkeys(".,", float(cell)) if isinstance(cell, int | float) else {}
