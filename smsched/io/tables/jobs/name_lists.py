"""Lists of names in one cell."""

import csv
import re
from collections.abc import Callable, Iterable
from contextlib import suppress

_SEPARATORS = ";,|+&/ "


def names_in(text: str, find: Callable[[str], int | None]) -> dict[str, int | None]:
    """The names in a list, each with its index or None. A name that holds a separator stands in quotes."""
    if (whole := find(text)) is not None:
        return {text: whole}
    splits = []
    for separator in _SEPARATORS:
        with suppress(csv.Error):
            splits.append(next(csv.reader([text], delimiter=separator, skipinitialspace=True), []))
    splits.append(re.split(r"[;,|\n]| (?:and|und|et|y|e|en|&) ", text))
    readings = [{name: find(name) for name in filter(None, map(str.strip, parts))} for parts in splits]
    return next((found for found in readings if found and None not in found.values()), readings[-1])


def names_as_text(names: Iterable[str]) -> str:
    """The inverse of `names_in`."""
    return "; ".join(
        '"' + name.replace('"', '""') + '"' if re.search('[;"\n]', name) else name for name in names
    )
