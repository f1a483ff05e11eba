"""Which column names the jobs."""

from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Row, Table, cell_at, is_figure, text_of
from smsched.io.tables.headers.header import MOST_SEARCHED, Header, both_mean, refuse_both
from smsched.io.tables.headers.parsing import phrase, tokens
from smsched.io.tables.headers.vocabulary import BY_WORDS, MAPPED, Column
from smsched.io.tables.values.contents import contents
from smsched.models.errors import notice


def name_column(
    table: Table,
    header: Header,
    rows: list[Row],
    conventions: Conventions,
    *,
    is_spelt_out: bool,
    with_setups: bool,
) -> Column | None:
    """It joins `header.columns` if its header alone did not say so."""
    title = header.titles[0]
    if all(column.index_in_row for column in header.columns):  # the first column is free
        first = [cell_at(cells, 0) for _, cells in rows]
        is_text = not any(map(is_figure, first)) and len(set(first)) == len(first)
        if table.indexed and all(column.by_words for column in header.get("job")):
            header.columns.insert(0, Column(0, title or "index", "job", None, None, 0))
        elif is_text and not (header.get("job") or is_spelt_out or conventions.leaves_out(title)):
            header.columns.insert(0, Column(0, title or "column 1", "job", None, None, BY_WORDS))
    ranked = sorted(header.get("job"), key=lambda column: column.rank)
    if is_spelt_out:  # an article or a material may be anything else
        ranked = [c for c in ranked if not c.by_words or phrase(c.title).ideas & {"job", "order"}]
    is_referred_to = with_setups or bool(header.get("after"))
    if (not ranked or _gives_way(ranked[0], rows, is_referred_to)) and (
        order := _order_column(header, rows, conventions)
    ):
        header.drop(ranked)
        header.columns.append(order)
        return order
    if len(ranked) > 1 and ranked[0].rank == ranked[1].rank:
        if not (ranked[0].by_words and is_spelt_out):
            refuse_both(table, header, *ranked[:2])
        notice(f"{table.name}: the jobs are numbered from 0, as {both_mean(*ranked[:2])}")
        return None
    return next(iter(ranked), None)


def _gives_way(column: Column, rows: list[Row], is_referred_to: bool) -> bool:
    """Articles give way to orders, unless setups or predecessors may go by them."""
    is_article = column.rank != MAPPED and phrase(column.title).ideas - {"id", "name"} == {"item"}
    return is_article and not (is_referred_to and _are_distinct(rows, column.index_in_row))


def _order_column(header: Header, rows: list[Row], conventions: Conventions) -> Column | None:
    """Such as "Works Order". A "Sort order" counts no further than the rows."""
    for index, title in header.free(conventions)[:MOST_SEARCHED]:
        if phrase(title).ideas == {"order", "unknown"} and phrase(tokens(title)[-1]).ideas == {"order"}:
            cells = contents(rows, index)
            if _are_distinct(rows, index) and cells.kind != "date" and not 0 < cells.typical <= len(rows):
                return Column(index, title, "job", None, None, BY_WORDS)
    return None


def _are_distinct(rows: list[Row], index: int) -> bool:
    return len({text_of(cell_at(cells, index)) for _, cells in rows} - {""}) == len(rows)
