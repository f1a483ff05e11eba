"""Order acceptance by Cesaret, Oguz and Salman (2012): rows with a number for each order and two dummies."""

import re
from functools import partial
from itertools import islice

import numpy as np

from smsched.io.published.scanner import Instances, Scanner
from smsched.models.machines import SingleMachine

_ROWS = ("releases", "processing times", "due dates", "deadlines", "revenues", "tardiness weights")


def cesaret(scanner: Scanner) -> Instances:
    """The rows of `_ROWS`, then the setup matrix. The first order is the start, and the last the end."""
    scanner = Scanner(_with_spaces(scanner.text), scanner.name, scanner.stem)
    size = len(scanner.peek().split())
    scanner.check_size(size - 2, setups=True)
    rows = []
    for what in _ROWS:
        rows.append(row := scanner.decimals(size, f"the {what}"))
        if (row[0] or row[-1]) and what not in ("due dates", "deadlines"):
            scanner.fail(f"the first and the last order are dummies, so their {what} must be 0")
    matrix = np.array([scanner.decimals(size, f"the setups after order {order}") for order in range(size)])
    if scanner.peek():
        scanner.line("")
        scanner.fail(f"there are more than the {len(_ROWS) + size} rows of a file with {size - 2} orders")
    release, processing, due, deadline, revenue, weight = np.array(rows)[:, 1:-1]
    build = partial(
        SingleMachine,
        processing,
        due,
        tardiness_weight=weight,
        release=release,
        deadline=deadline,
        setup=matrix[1:-1, 1:-1],
        initial_setup=matrix[0, 1:-1],
        rejection_cost=revenue,
        anticipatory_setups=False,
    )
    return {scanner.stem: build}


def begins_like_cesaret(text: str) -> bool:
    """With two rows of numbers, in which the dummies have neither a release nor a processing time."""
    lines = islice(re.finditer(r"\S[^\n]*", _with_spaces(text[:200_000])), 2)
    rows = [re.fullmatch(r"(0(?:\.0*)?) [\d. ]+ \1", " ".join(line[0].split())) for line in lines]
    return len(rows) == 2 and all(rows)


def _with_spaces(text: str) -> str:
    """The set has commas. A spreadsheet may save it with quotes, other separators and a decimal comma."""
    first = re.search(r"\d[^\n]*", text)
    if first and not re.search(r"[;|]|\d\s+\d", first[0]):
        return re.sub(r'[,"]', " ", text)
    return re.sub(r'[;|"]', " ", text).replace(",", ".")
