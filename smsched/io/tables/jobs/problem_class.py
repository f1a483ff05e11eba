"""Whether a job table describes a flow shop or a choice of machines, and what it lacks to describe one."""

from collections.abc import Sequence
from typing import NoReturn

from smsched.io.messages import Reading
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Table, folded
from smsched.io.tables.headers.fields import COUNTS, GROUPING, TIMES, WEIGHTS
from smsched.io.tables.headers.header import Header, reading_of, refuse
from smsched.io.tables.headers.parsing import has_word, phrase
from smsched.io.tables.headers.vocabulary import MAPPED
from smsched.io.tables.jobs.groups import AS_ROUTINGS, Groups
from smsched.io.tables.values.contents import are_one_series
from smsched.models.errors import notice
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

ONE_MACHINE_EACH = Reading("each job needs just one of the machines", {"shop": "parallel"})
_ALL_IN_TURN = Reading("each job passes all machines in turn", {"shop": "flow"})
_OF_A_ROUTING = frozenset(["workcenter", "workcentre", "wc", "arbeitsplatz"])
_OF_A_FLOW_SHOP = (*GROUPING, "family", "status", "component", *TIMES, *COUNTS)
_OF_A_LINE = (
    "due", "window_end", "tardiness_weight", "late_fee", "completion_weight", "release", "setup",
    "initial_setup", "due_clock", "window_end_clock", "release_clock",
)  # fmt: skip
_DUE = "the due date (or window_start and window_end)"


def choose_class(
    table: Table, header: Header, groups: Groups, conventions: Conventions
) -> tuple[bool, list[tuple[str, str]]]:
    """Whether it is a flow shop, and words for that if it is a guess. Refuses what no problem can hold."""
    shop, dates = conventions.shop, header.get("due", "window_end", "hard_deadline")
    if groups.routes:
        for column in header.get("rejection_cost"):
            why = f"an order with operations cannot be rejected, as {quoted(column.title)} would allow"
            refuse(table, header, why, [reading_of(column.title, None)])
        return False, []
    if shop == "routing":
        refuse(table, header, "routings need a column that names the order of each operation")
    if not (groups.machine or any(column.machine for column in header.get(*TIMES))):
        if shop == "flow" or (shop and not conventions.machines):
            need = "machines= (--machines) or " if shop == "parallel" else ""
            asked = "buffers= (--buffers)" if conventions.buffers else f'shop="{shop}"'
            refuse(table, header, f"{asked} needs {need}a time per machine, as in processing:NAME")
        return False, []
    if shop == "parallel" or (shop is None and dates and not groups.routed):
        if not shop:
            _check_routing(table, header, groups)
        guess = "each job runs on one of the machines, as there are due dates (--shop flow: on all in turn)"
        return False, [] if shop else [(GUESSED, guess)]
    if groups.detour:
        refuse(
            table, header, groups.detour, [AS_ROUTINGS] if groups.routed else [AS_ROUTINGS, ONE_MACHINE_EACH]
        )
    as_routings = [AS_ROUTINGS] if groups.machine else []
    header.drop(column for column in header.get("running_on") if column.rank != MAPPED)
    extra = [column for column in header.columns if column.field not in _OF_A_FLOW_SHOP]
    if not (dates or shop):
        if any(not column.by_words for column in extra):
            _missing_due(table, header, _DUE, [_ALL_IN_TURN, ONE_MACHINE_EACH, *as_routings])
        header.drop(extra)
    elif unfit := [column for column in extra if column.field not in _OF_A_LINE]:
        refuse(
            table,
            header,
            f"a flow shop cannot take {listed(c.title for c in unfit)} into account. For a plan that ignores "
            "them, leave each out with --column HEADER=",
            [
                *as_routings,
                Reading("the plan may ignore them", {"columns": dict.fromkeys(c.title for c in unfit)}),
            ],
        )
    because = "its rows are steps" if groups.routed else "there are no due dates"
    guess = f"each job passes all machines in turn, as {because} (--shop parallel: just one of them)"
    return True, [] if shop else [(GUESSED, guess)]


def class_readings(header: Header, titles: Sequence[str]) -> list[Reading]:
    """For columns that may each be a machine. Due dates or names of one series suggest a choice of them."""
    shops = [ONE_MACHINE_EACH, _ALL_IN_TURN]
    if not (header.get("due", "window_end") or are_one_series(titles)):
        shops.reverse()
    return [Reading(f"{listed(titles, 4)} are machines", {}).then(shop) for shop in shops]


def check_weights(table: Table, header: Header) -> None:
    """Without due dates they mean nothing."""
    if header.get("due", "window_end"):
        return
    header.drop(column for column in header.get(*WEIGHTS) if column.by_words)
    for column in header.get(*WEIGHTS, "late_fee", "window_start"):
        ways = ["completion_weight", None] if column.field in WEIGHTS else [None]
        what = f"{_DUE}, which {quoted(column.title)} needs"
        _missing_due(table, header, what, [reading_of(column.title, way) for way in ways])


def _check_routing(table: Table, header: Header, groups: Groups) -> None:
    """Rows for "Press 1" and "Press 2" are a job's choices. For "Saw" and "Paint" they may be its steps."""
    names = groups.machine_names
    if not names:
        return
    is_routing = any(has_word(column.title, _OF_A_ROUTING) for column in groups.used)
    share_a_word = any(map(str.isalpha, set.intersection(*(set(folded(name).split()) for name in names))))
    are_lines = any(phrase(column.title).ideas - {"id", "name"} == {"line"} for column in groups.used)
    if is_routing or not (are_one_series(names) or share_a_word or are_lines):
        why = f"a job's rows for {listed(names, 4)} may be its steps, or the machines to choose from"
        readings = [AS_ROUTINGS, ONE_MACHINE_EACH]
        refuse(table, header, why, readings if groups.detour else [_ALL_IN_TURN, *readings])
    if groups.crossing and groups.names:
        first, second = (quoted(groups.names[job]) for job in groups.crossing)
        notice(
            f"{table.name}: each job is planned on just one of its machines. If {first} and {second} "
            "list them in different orders because the rows are steps, give --shop routing. "
            "Otherwise give --shop parallel"
        )


def _missing_due(table: Table, header: Header, what: str, readings: Sequence[Reading]) -> NoReturn:
    titles = listed(filter(None, header.titles), 20)
    refuse(table, header, f"no column holds {what}. The header has {titles}", readings)
