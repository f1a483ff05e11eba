"""The formats of the public benchmark sets, told apart by their content."""

import re
from collections.abc import Callable
from itertools import islice

from smsched.io.published import acceptance, changeovers, due_dates, flow_shops, shared
from smsched.io.published.scanner import EndsEarly, Instances, Scanner
from smsched.models.errors import InputError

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
    "sdst-flowshop": flow_shops.with_setups,
    "tanaka": due_dates.tanaka,
    "tsptw": changeovers.tsptw,
    "tsplib": changeovers.tsplib,
    "vallada-ruiz": changeovers.vallada_ruiz,
    "cesaret": acceptance.cesaret,
    "upmr": shared.upmr,
    "godet": shared.godet,
    "hybrid-flowshop": shared.hybrid_flow_shop,
}

_LAYOUTS = {
    "rosa": "a count, a line of six numbers per job, and a setup matrix",
    "rubin-ragatz": "a count and two bounds, then times, due dates and setups",
    "orlib-wt": "times, weights and due dates for each instance",
    "biskup-feldmann": "a count of instances, and for each a count and three numbers per job",
    "pessoa": "a count, then times, weights and due dates",
    "tanaka": "a count, then per job its time, perhaps its release, its due date and its weights",
    "tsptw": "a count, a matrix, and a window for each node",
    "vrf": "two counts, then pairs of machine and time for each job",
    "sdst-flowshop": "a count of jobs, one of machines, times for each job, and setups for each machine",
    "hybrid-flowshop": "a count of jobs, one of stages, the machines of each stage, and times for each job",
    "cesaret": "rows of releases, times, due dates, deadlines, revenues and weights, then a setup matrix",
}


def described(format: str) -> str:
    """With its layout, for the formats that nothing but the count of numbers tells apart."""
    return f'"{format}"' + (f" ({_LAYOUTS[format]})" if format in _LAYOUTS else "")


def instances(format: str, scanner: Scanner, *, guessed: bool) -> Instances:
    """The problems of a file. An error names the format, since the file may well be in another."""
    try:
        return READERS[format](scanner)
    except InputError as error:
        is_matrix = is_rectangle(scanner.text)
        is_unnamed = format == "pessoa" and not re.search(due_dates.MACHINES_IN_NAME, scanner.stem)
        # A few rows of numbers start like one format or another by chance.
        by_chance = guessed and (is_unnamed or (is_matrix and format not in ("orlib-wt", "cesaret")))
        text = str(error)
        if isinstance(error, EndsEarly) and not by_chance:
            text += "; is it cut short?"
        text += f"\nThe format tried was {described(format)}"
        if guessed and format in _LAYOUTS:
            text += ", since there is no header. A job table starts with one, such as job,processing,due"
            if is_matrix:
                text += ". If each row is a job and each column a machine, give shop= (--shop)"
        raise InputError(text) from None


def is_rectangle(text: str) -> bool:
    """Whether all lines have equally many numbers, and more than one."""
    widths = {len(match[0].split()) for match in re.finditer(r"\S[^\n]*", text)}
    return len(widths) == 1 and widths != {1}


def detect(text: str, name: str) -> str | None:
    """The format that `text` begins like, or None. `name` only settles what the numbers leave open."""
    if shared.begins_like_godet(text):
        return "godet"
    head = re.sub(r"[^\S\n]+", " ", text[:20_000]).lstrip().lower()
    if head.startswith(("problem instance:", "problem size:")):
        return "wtsds"
    if head.startswith("number of jobs, number of machines"):
        return "taillard"
    if re.search(r"^[ \t]*\+{5}", head, re.M) and re.search(r"^[ \t]*instance \S+[ \t]*$", head, re.M):
        return "orlib-flowshop"
    if re.match(r"(name|type|comment|dimension) ?:", head) and re.search(r"^ ?dimension ?:", head, re.M):
        return "tsplib"
    if acceptance.begins_like_cesaret(text):
        return "cesaret"
    rows = [match[0].split() for match in islice(re.finditer(r"\S[^\n]*", text), 5)]
    if not rows or not all(re.fullmatch(r"[-+]?\d+", word) for word in rows[0]):
        return None
    if len(rows[0]) == 3 and re.search(r"^\s*SSD\s*$", text, re.M):
        return "vallada-ruiz"
    if len(rows[0]) == 3 and re.search(r"^[ \t]*Resources[ \t]*$", text, re.M | re.I):
        return "upmr"
    if len(rows[0]) > 1:
        return {2: "vrf", 3: "rubin-ragatz"}.get(len(rows[0]), "orlib-wt")
    widths = [len(row) for row in rows[1:]]
    if re.search(due_dates.MACHINES_IN_NAME, name):
        return "pessoa"
    if widths[:1] in ([3], [5]) and re.match(r"wt|bky", name, re.I) and str(widths[0]) != rows[0][0]:
        return "tanaka"  # by its name, as nothing else says what the columns are
    if widths and str(widths[0]) == rows[0][0] and len(widths) > 3:
        lines = [line for line in re.findall(r"\S[^\n]*", text) if not line.startswith("#")]
        if len(lines[-1].split()) == 2 and len(lines) > widths[0] + 1:
            return "tsptw"
    if shared.is_hybrid_flow_shop(text):
        return "hybrid-flowshop"
    if flow_shops.begins_like_one_with_setups(text):
        return "sdst-flowshop"
    if widths[:2] == [1, 3] or widths == [1]:
        return "biskup-feldmann"
    if widths and str(widths[0]) == rows[0][0] and (widths[0] != 6 or len(widths) == 3):
        return "pessoa"
    return "rosa"
