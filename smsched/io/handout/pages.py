"""A machine's sheet in which each day or shift begins a printed page."""

from smsched.io.handout.cells import Book
from smsched.io.handout.columns import Columns
from smsched.io.handout.sheets import column_width, lines_of, new_page_sheet, table_rows
from smsched.models.errors import notice
from smsched.models.text import printable, quoted

# A4 across, inside the margins. The height keeps a reserve, as programs differ in how far they shrink a page.
_CHARACTERS_ACROSS, _POINTS_DOWN = 145, 450
_MOST_WIDENING = 1.5  # of narrow columns, to fill the page
_HEADING_LETTER, _HEADING_LINE = 1.4, 22  # its width in characters of a cell, and its height in points
_MOST_BREAKS = 1023  # that Excel takes in a sheet


def add_pages(
    book: Book,
    name: str,
    columns: Columns,
    looks: list[str],
    sections: list[tuple[str, int]],
    *,
    heading: tuple[str, str],
    printed: int,
) -> None:
    """`sections` have a heading and a number of rows. One that outgrows its page repeats the heading."""
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.pagebreak import Break

    (title, machine), widths = heading, [column_width(*column, is_short=True) for column in columns.items()]
    widening = min(max(_CHARACTERS_ACROSS / sum(widths[:printed]), 1), _MOST_WIDENING)
    widths[:printed] = [int(width * widening) for width in widths[:printed]]
    sheet, across = new_page_sheet(book, name, widths, (title, "")), sum(widths[:printed])
    cells, (header_height, *heights) = table_rows(book, columns, looks, widths, printed, is_short=True)
    header, last = next(cells), get_column_letter(printed)
    rows: list[list[str] | tuple[str, ...]] = []
    points: list[int] = []
    tops: list[int] = []

    def begin_page(text: str) -> float:
        """Gives the height that is left."""
        text = f"{printable(machine)}  ·  {text}"
        tops.append(len(rows))
        sheet.merged_cells.add(f"A{len(rows) + 1}:{last}{len(rows) + 1}")
        texts = [text, *[None] * (len(columns) - 1)]
        rows.extend([[book.cell(value, "heading", "@", "left") for value in texts], header])
        points.extend(
            [12 + _HEADING_LINE * min(lines_of(text, int(across / _HEADING_LETTER)), 4), header_height]
        )
        return _POINTS_DOWN * max(across / _CHARACTERS_ACROSS, 1) - sum(points[-2:])

    done = 0
    for text, count in sections or [("nothing is planned", 0)]:
        room = begin_page(text)
        for height in heights[done : done + count]:
            if height > room:
                room = begin_page(f"{text} (continued)")
            rows.append(next(cells))
            points.append(height)
            room -= height
        done += count
    for top in tops[1 : _MOST_BREAKS + 1]:
        sheet.row_breaks.append(Break(id=top))
    if len(tops) > _MOST_BREAKS + 1:
        notice(
            f"the sheet {quoted(name)} has more pages than a spreadsheet can part; past page "
            f"{_MOST_BREAKS + 1:,}, a heading no longer begins a new one"
        )
    sheet.print_area = f"A1:{last}{len(rows)}"
    book.fill(sheet, rows, points, len(columns))
