"""The figures of two plans side by side, and what the second gains."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from smsched.io.handout.figures import Figures
from smsched.io.handout.wording import length_text, spoken
from smsched.models.saved_plan import Moment
from smsched.models.text import shown

_FEWER, _LESS, _SOONER = ("fewer", "more"), ("less", "more"), ("sooner", "later")


class FigureRow(NamedTuple):
    name: str
    before: Any
    after: Any
    texts: tuple[str, str, str]  # of both, and of their difference


class SideBySide:
    """Each method adds to `rows`."""

    def __init__(self, before: Figures, after: Figures, unit: str) -> None:
        self._before, self._after, self._unit = before, after, unit
        self.rows: list[FigureRow] = []

    def add_count(self, name: str, before: int, after: int) -> None:
        self._add(name, before, after, str, _FEWER)

    def add_amount(self, name: str, before: Any, after: Any) -> None:
        self._add(name, before, after, shown, _LESS)

    def add_lateness(self, *, with_risks: bool) -> None:
        before, after = self._before, self._after
        if not (before.has_dates or after.has_dates):
            return
        self.add_count("Jobs on time", before.on_time, after.on_time)
        if before.early or after.early:
            self.add_count("Of those, early at a cost", before.early, after.early)
        if with_risks:
            self.add_count("Of those, at risk", len(before.at_risk), len(after.at_risk))
        self.add_count("Jobs late", before.late, after.late)
        self._add("Worst lateness", before.worst_lateness, after.worst_lateness, self._length, _LESS)
        self._add("Total lateness", before.total_lateness, after.total_lateness, self._length, _LESS)

    def add_rejections(self) -> None:
        self.add_count("Jobs rejected", len(self._before.rejected), len(self._after.rejected))

    def add_changeovers(self) -> None:
        before, after = self._before, self._after
        if before.changeovers or after.changeovers:
            self.add_count("Changeovers", before.changeovers, after.changeovers)
            self._add("Changeover time", before.changeover_time, after.changeover_time, self._length, _LESS)

    def add_last_ends(self, before: Moment, after: Moment, gap: float, unit: str) -> None:
        """The second is `gap` later, in `unit`."""
        first, second = (
            spoken(end) if isinstance(end, datetime) else self._length(end) for end in (before, after)
        )
        change = _change(gap, lambda length: length_text(length, unit), _SOONER)
        self.rows.append(FigureRow("Last job ends", before, after, (first, second, change)))

    def add_loads(self) -> None:
        for before, after in zip(self._before.loads, self._after.loads, strict=True):
            name = f"Load of {before.machine}" if len(self._after.loads) > 1 else "Load"
            self.rows.append(
                FigureRow(name, before.share, after.share, (f"{before.share:.0%}", f"{after.share:.0%}", ""))
            )

    def _add(
        self, name: str, before: Any, after: Any, text: Callable[[Any], str], words: tuple[str, str]
    ) -> None:
        self.rows.append(
            FigureRow(name, before, after, (text(before), text(after), _change(after - before, text, words)))
        )

    def _length(self, time: float) -> str:
        return length_text(time, self._unit)


def figure_columns(
    rows: Sequence[FigureRow], titles: tuple[str, str], *, first: str = "", as_text: bool = True
) -> dict[str, list[Any]]:
    """Unless `as_text`, a figure that reads as a bare number is one."""

    def cells(side: int) -> list[Any]:
        pairs = (((row.before, row.after)[side], row.texts[side]) for row in rows)
        return [
            text if as_text or isinstance(value, datetime) or text != shown(value) else value
            for value, text in pairs
        ]

    names, differences = [row.name for row in rows], [row.texts[2] for row in rows]
    return {first: names, titles[0]: cells(0), titles[1]: cells(1), "Difference": differences}


def _change(difference: float, text: Callable[[Any], str], words: tuple[str, str]) -> str:
    difference = round(difference, 9)
    return f"{text(abs(difference))} {words[difference > 0]}" if difference else ""
