"""The formats of the public benchmark sets, told apart by their content."""

import re
from collections.abc import Callable
from itertools import islice

from smsched.io.published import due_dates, flow_shops
from smsched.io.published.scanner import Instances, Scanner

READERS: dict[str, Callable[[Scanner], Instances]] = {
    "rosa": due_dates.rosa,
    "gomes": due_dates.rosa,
    "wtsds": due_dates.wtsds,
    "rubin-ragatz": due_dates.rubin_ragatz,
    "orlib-wt": due_dates.orlib_wt,
    "biskup-feldmann": due_dates.biskup_feldmann,
    "pessoa": due_dates.pessoa,
    "taillard": flow_shops.taillard,
    "orlib-flowshop": flow_shops.orlib,
    "vrf": flow_shops.vrf,
}


def detect(text: str, name: str) -> str | None:
    """The format that `text` begins like, or None. `name` only settles what the numbers leave open."""
    head = re.sub(r"[^\S\n]+", " ", text[:20_000]).lstrip().lower()
    if head.startswith(("problem instance:", "problem size:")):
        return "wtsds"
    if head.startswith("number of jobs, number of machines"):
        return "taillard"
    if re.search(r"^[ \t]*\+{5}", head, re.M) and re.search(r"^[ \t]*instance \S+[ \t]*$", head, re.M):
        return "orlib-flowshop"
    rows = [match[0].split() for match in islice(re.finditer(r"\S[^\n]*", text), 5)]
    if not rows or not all(re.fullmatch(r"[-+]?\d+", word) for word in rows[0]):
        return None
    if len(rows[0]) > 1:
        return {2: "vrf", 3: "rubin-ragatz"}.get(len(rows[0]), "orlib-wt")
    widths = [len(row) for row in rows[1:]]
    if re.search(due_dates.MACHINES_IN_NAME, name):
        return "pessoa"
    if widths[:2] == [1, 3] or widths == [1]:
        return "biskup-feldmann"
    if widths and str(widths[0]) == rows[0][0] and (widths[0] != 6 or len(widths) == 3):
        return "pessoa"
    return "rosa"
