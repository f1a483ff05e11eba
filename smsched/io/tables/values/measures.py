"""A quantity and its rate must count in the same measure: not tonnes and kg/h, nor pieces and min/100."""

import re

from smsched.io.tables.grid.table import Row, Table, cell_at, text_of
from smsched.io.tables.headers.header import Header, refuse
from smsched.io.tables.headers.lexicon import MEASURES, PER, UNIT_LABELS
from smsched.io.tables.headers.parsing import tokens, unit_word
from smsched.models.text import quoted

_MEASURE = re.compile(r"k|k?g|to?|lbs?|oz|[mhc]?l|gal|[kcm]?m|ft|pallets|paletten|cases|boxes|1?000|100")


def is_measure(title: str) -> bool:
    """As "Kg" and "Batch (litres)" are, and "Mixer 500 kg" is not."""
    words = tokens(title)
    return any(
        word in (*MEASURES, "%") and not before.isdigit()
        for before, word in zip(["", *words], words, strict=False)
    )


def check_measures(table: Table, header: Header, rows: list[Row]) -> None:
    (quantity,) = header.get("quantity")
    stated = {quantity.title: _measures(quantity.title)}
    for index, title in enumerate(header.titles):
        if not stated[quantity.title] and set(tokens(title)) & UNIT_LABELS and index not in header.places():
            texts = {text_of(cell_at(cells, index)).lower() for _, cells in rows}
            stated[title] = set(filter(_MEASURE.fullmatch, texts))
    for rate in header.get("rate", "piece_time"):
        theirs = _measures(rate.title.replace(rate.machine or "\0", ""))
        for title, ours in stated.items():
            is_scaled = any(word.isdigit() or word == "k" for word in ours ^ theirs)
            if (is_scaled and title == quantity.title) or (ours and theirs and ours != theirs):
                why = f"{quoted(title)} and {quoted(rate.title)} count in different measures; convert one"
                refuse(table, header, why)


def _measures(title: str) -> set[str]:
    """The "kg" of "Rate (kg/h)" and the "50" of "min per 50", but not the "8" of "pcs/8h"."""
    words = tokens(title)
    return {
        word
        for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False)
        if not (word.isdigit() and unit_word(after))
        and (_MEASURE.fullmatch(word) or (before in PER and word.isdigit() and word != "1"))
    }
