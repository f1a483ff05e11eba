"""What is left to do: the orders that are still open, and the part of their quantity that is."""

import math
from typing import NamedTuple

from smsched.io.messages import Faults
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Row, Table, cell_at, is_nothing, text_of
from smsched.io.tables.headers.fields import JOB_FIELDS
from smsched.io.tables.headers.header import MOST_SEARCHED, Header, HeaderFinder, reading_of
from smsched.io.tables.headers.lexicon import (
    ANSWERS,
    CAVITIES,
    FINISHED,
    MADE,
    OPEN,
    RUNNING,
    SHOTS,
    STATUS,
    UNFINISHED,
    WHOLLY,
)
from smsched.io.tables.headers.parsing import bare, has_word, phrase, tokens, without_words
from smsched.io.tables.headers.vocabulary import BY_WORDS, MAPPED, Column
from smsched.io.tables.values.cells import BadCell, CellReader
from smsched.io.tables.values.contents import Contents, contents
from smsched.io.tables.values.notation import number_readings
from smsched.models.errors import notice
from smsched.models.source import GUESSED
from smsched.models.text import counted, listed, quoted

_OF_A_QUANTITY = frozenset(["quantity", "piece", "order", "job", "to", "process"])
_OF_A_STATUS = frozenset(["order", "job", "process", "id", "name", "plan", "position", "line"])


class Quantities(NamedTuple):
    """The places of these columns."""

    ordered: int | None = None
    done: int | None = None
    still_open: int | None = None


class Progress:
    """Adds to `header.columns`. `said` tells what was guessed."""

    def __init__(self, table: Table, header: Header, rows: list[Row], conventions: Conventions) -> None:
        self._table, self._header, self._rows = table, header, rows
        self._free = header.free(conventions)[:MOST_SEARCHED]
        self._conventions = conventions
        self.said: list[tuple[str, str]] = []
        self._whole_times: list[tuple[str, str]] = []

    def choose_quantities(self) -> None:
        """Where times follow from quantities: the open one counts, and a cycle may make several pieces."""
        header, quantity = self._header, self._header.one("quantity")
        cells = {i: contents(self._rows, i) for i, _ in self._free}
        numbers = [(i, title) for i, title in self._free if cells[i].kind == "number"]
        if not quantity:
            header.drop(header.get("quantity_done", "cavities"))
            begun = [
                title
                for i, title in numbers
                if (_is_quantity(title, MADE) or ("%" in title and has_word(title, MADE)))
                and not cells[i].are_flags
            ]
            if begun:
                advice = "shorten the times of jobs that have begun"
                guess = f"each job takes its whole time, whatever {quoted(begun[0])} says ({advice})"
                self._whole_times.append((GUESSED, guess))
            self.said += self._whole_times
            return
        if quantity.by_words and has_word(quantity.title, MADE) and not has_word(quantity.title, OPEN):
            self.said.append((GUESSED, f"{quoted(quantity.title)} is what is still to be made"))
        ordered = contents(self._rows, quantity.index_in_row)
        still_open = [(i, title) for i, title in numbers if _is_still_open(title, cells[i], ordered)]
        made = [
            (i, title)
            for i, title in numbers
            if _is_quantity(title, MADE) and (_counts_pieces(title) or not cells[i].are_flags)
        ]
        is_settled = header.get("quantity_done") or has_word(quantity.title, OPEN)
        if len(still_open) == 1 and not is_settled and quantity.rank != MAPPED:
            header.drop([quantity])
            undo = reading_of(quantity.title, "quantity").flags()
            self._use(*still_open[0], "quantity", f"is what is left to make ({undo} plans it all)")
        elif len(made) == 1 and not is_settled and not still_open:
            self._use(*made[0], "quantity_done", f"is taken off {quoted(quantity.title)}")
        cavities = [(i, title) for i, title in numbers if counts_cavities(title)]
        if len(cavities) == 1 and not header.get("cavities") and fields_by_cycle(header):
            self._use(*cavities[0], "cavities", "is the number of pieces that one cycle makes")

    def finished_rows(self) -> set[int]:
        """The numbers of the rows that need no plan. Tells of them."""
        header, finished = self._header, set[int]()
        for index, title in self._free:
            says_so = phrase(without_words(title, STATUS | FINISHED)).ideas <= _OF_A_STATUS
            cells = contents(self._rows, index)
            are_codes = cells.kind == "number" and has_word(title, STATUS)
            if not (cells.kind == "text" or cells.are_flags or are_codes):
                continue
            if says_so and has_word(title, STATUS | FINISHED) and index not in header.places():
                rank = 0 if title in self._table.explained else BY_WORDS
                header.columns.append(Column(index, title, "status", None, None, rank))
            elif marks := [text for text in dict.fromkeys(cells.texts) if bare(text) in FINISHED]:
                notice(
                    f"{self._table.name}: rows with {listed(marks, 3)} under {quoted(title)} are planned "
                    f"like any other; if they are done, give {reading_of(title, 'status').flags()}"
                )
        for column in header.get("status"):
            finished |= self._by_status(column)
        return finished | self._with_nothing_open(finished)

    def running_rows(self) -> set[int]:
        """The numbers of those that their status, or a column "Running on", shows to be under way."""
        spelt = [column for column in self._header.get("running_on") if 0 <= column.rank < BY_WORDS]
        statuses = [column.index_in_row for column in self._header.get("status")]
        return {
            row
            for row, cells in self._rows
            if any(_is_running(text_of(cell_at(cells, index))) for index in statuses)
            or not all(is_nothing(cell_at(cells, column.index_in_row)) for column in spelt)
        }

    def shares_left(self, running: set[int], faults: Faults) -> tuple[dict[int, float], set[int]]:
        """For running orders that have a time and not a rate: the share of it that is left, by row.

        Also gives the places of the quantities that say so.
        """
        header, times = self._header, self._header.get("processing")
        if not (running and times) or any(has_word(column.title, OPEN) for column in times):
            return {}, set()
        ordered, done, still_open = quantity_places(header, self._rows, self._conventions)
        part = done if still_open is None else still_open
        if ordered is None or part is None:
            return {}, set()
        reader = CellReader(self._table, header.row, [ordered, part], self._conventions, faults)
        shares = {}
        for row, cells in (row for row in self._rows if row[0] in running):
            amounts = []
            for at in (ordered, part):
                try:
                    cell = cell_at(cells, at)
                    amounts.append(math.nan if is_nothing(cell) else reader.quantity(cell, at))
                except BadCell as reason:
                    amounts.append(reader.refuse(row, header.titles[at], cell, reason))
            is_timed = not all(is_nothing(cell_at(cells, column.index_in_row)) for column in times)
            if is_timed and amounts[0] > 0 and amounts[1] >= 0:
                share = min(amounts[1] / amounts[0], 1)
                shares[row] = 1 - share if still_open is None else share
        if shares:
            title = header.titles[part]
            self.said = [entry for entry in self.said if entry not in self._whole_times]
            self._tell(title, "says what is left of the time of a running order; the others take it all")
        return shares, {ordered, part} if shares else set()

    def _use(self, index: int, title: str, field: str, words: str) -> None:
        self._header.columns.append(Column(index, title, field, None, None, BY_WORDS))
        self._tell(title, words, has_undo=field == "quantity")

    def _tell(self, title: str, words: str, *, has_undo: bool = False) -> None:
        is_sure = title in self._table.explained
        undo = "" if has_undo or is_sure else f" ({reading_of(title, None).flags()} if not)"
        self.said.append(("Assumed" if is_sure else GUESSED, f"{quoted(title)} {words}{undo}"))

    def _by_status(self, column: Column) -> set[int]:
        texts = {row: text_of(cell_at(cells, column.index_in_row)) for row, cells in self._rows}
        asks = has_word(column.title, FINISHED) or not has_word(column.title, STATUS)
        kinds = {text: _is_finished(text, asks) for text in dict.fromkeys(texts.values())}
        rows = {row for row, text in texts.items() if kinds[text]}
        where = f"{self._table.name}, {quoted(column.title)}"
        planned = listed(text for text, is_over in kinds.items() if text and not is_over)
        undo = reading_of(column.title, None).flags()
        if len(rows) == len(texts):
            notice(f"{where}: every order is finished or cancelled, so all are planned as if they were open")
            self.said.append((GUESSED, f"all orders are planned, whatever {quoted(column.title)} says"))
            return set()
        if rows:
            over = listed(text for text, is_over in kinds.items() if is_over)
            words = f"{counted(len(rows), 'row')} with {over} under {quoted(column.title)} left out"
            if column.title not in self._table.explained:
                others = planned or "the others"
                notice(f"{self._table.name}: {words}; planned are {others}. {undo} plans them all")
            self.said.append(
                (GUESSED, f"{words} ({undo} plans them)") if column.by_words else ("Left out", words)
            )
        elif len(kinds) > 1 and column.by_words and not asks and not any(map(_is_running, kinds)):
            notice(f"{where}: {planned} are all planned; delete the rows of orders that are done")
        unknown = [
            text
            for text, is_over in kinds.items()
            if text and not (is_over or has_word(text, OPEN | UNFINISHED) or _is_running(text))
        ]
        if unknown and len(kinds) > 1 and not asks:
            guess = f"orders with {listed(unknown, 4)} under {quoted(column.title)} are still to do"
            self.said.append((GUESSED, f"{guess} (delete their rows if not)"))
        return rows

    def _with_nothing_open(self, finished: set[int]) -> set[int]:
        quantity, done = self._header.one("quantity"), self._header.one("quantity_done")
        if not quantity or not (done or has_word(quantity.title, OPEN)):
            return set()
        rows = set()
        for row, cells in (row for row in self._rows if row[0] not in finished):
            wanted = number_readings(text_of(cell_at(cells, quantity.index_in_row)))
            made = number_readings(text_of(cell_at(cells, done.index_in_row))) if done else {}
            if wanted and all(number <= made.get(mark, 0) for mark, number in wanted.items()):
                rows.add(row)
        if rows:
            words = f"{counted(len(rows), 'row')} with nothing left to make"
            if not self._table.explained:
                notice(f"{self._table.name}: {words} left out")
            self.said.append(("Left out", words))
        return rows


def quantity_places(header: Header, rows: list[Row], conventions: Conventions) -> Quantities:
    """Whether or not the times follow from them."""
    finder, places = HeaderFinder(JOB_FIELDS, conventions.columns), dict[str, int]()
    for index, title in enumerate(header.titles[:MOST_SEARCHED]):
        column = finder.column(index, title)
        if not title or conventions.leaves_out(title) or contents(rows, index).kind != "number":
            continue
        if (column and column.field == "quantity_done") or (
            _is_quantity(title, MADE) and (_counts_pieces(title) or not contents(rows, index).are_flags)
        ):
            places.setdefault("done", index)
        elif _is_quantity(title, OPEN) and _counts_pieces(title):
            places.setdefault("still_open", index)
        elif column and column.field == "quantity":
            places.setdefault("ordered", index)
    return Quantities(**places)


def tells_progress(title: str) -> bool:
    """Whether a header is that of a status, or of a quantity that is made or open."""
    is_status = has_word(title, STATUS | FINISHED) and (
        phrase(without_words(title, STATUS | FINISHED)).ideas <= _OF_A_STATUS
    )
    return is_status or _is_quantity(title, MADE) or _is_quantity(title, OPEN)


def fields_by_cycle(header: Header) -> set[str]:
    """Of rate and piece_time, those that count cycles and not pieces."""
    speeds = header.get("rate", "piece_time")
    return {c.field for c in speeds} - {c.field for c in speeds if not _is_by_cycle(c.title)}


def _is_running(text: str) -> bool:
    return " ".join(word for word in tokens(text) if word.isalpha()) in RUNNING


def _is_quantity(title: str, words: frozenset[str]) -> bool:
    return has_word(title, words) and phrase(without_words(title, words)).ideas <= _OF_A_QUANTITY


def _counts_pieces(title: str) -> bool:
    return bool(phrase(title).ideas & {"quantity", "piece"})


def _is_still_open(title: str, cells: Contents, ordered: Contents) -> bool:
    """A bare "Left" or "Balance" may be anything, unless an order that has not begun repeats its quantity."""
    repeats = any(x and x == y for x, y in zip(cells.numbers, ordered.numbers, strict=True))
    is_shown = _counts_pieces(title) or (repeats and not cells.are_flags)
    return _is_quantity(title, OPEN) and cells.lie_within(ordered) and is_shown


def counts_cavities(title: str) -> bool:
    ideas = phrase(title).ideas
    per_shot = _is_by_cycle(title) and bool(ideas & {"piece", "item"}) and "unit" not in ideas
    return per_shot or has_word(title, CAVITIES)


def _is_by_cycle(title: str) -> bool:
    """A cycle time or a number of shots per hour, but not a "cycle time per piece"."""
    said = phrase(title)
    is_per_piece = said.unit and said.ideas & {"piece", "item"}
    return ("cycle" in said.ideas or has_word(title, SHOTS)) and not is_per_piece


def _is_finished(text: str, asks: bool) -> bool:
    """`asks`: the header is a question such as "Done", which a yes answers."""
    is_yes = asks and ANSWERS.get(bare(text), False)
    # "Material complete" and "Partly delivered" are no finished orders, but "Technically completed" is.
    others = phrase(without_words(text, FINISHED | WHOLLY)).ideas - {"number", "order", "job", "process"}
    return bool(is_yes or (has_word(text, FINISHED) and not others))
