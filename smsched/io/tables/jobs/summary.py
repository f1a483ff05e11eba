"""What became of each column of a job table, for the summary and for the notice of unused ones."""

from smsched.io.tables.columns.suspects import Suspect, keeps_record
from smsched.io.tables.headers.fields import JOB_FIELDS, PER_TIME, TIME_OF_DAY
from smsched.io.tables.headers.parsing import phrase, tokens
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.jobs.job_table import JobTable
from smsched.models.errors import notice
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

_MOST_UNUSED = 100


def describe_columns(jobs: JobTable, suspects: list[Suspect]) -> list[tuple[str, str]]:
    by_field: dict[str, list[Column]] = {}
    for column in jobs.header.columns:
        by_field.setdefault(TIME_OF_DAY.get(column.field, column.field), []).append(column)
    uses = [
        f"{listed((c.title for c in columns), 4)} as {field}{_units(columns)}"
        for field, columns in by_field.items()
    ]
    said = [("Columns", "; ".join(uses))]
    unused = list(jobs.unused())
    names = [
        quoted(title) if title else f"column {index + 1}, which has no header" for index, title in unused
    ]
    if unused:
        more = f" and {len(names) - 12:,} more" if len(names) > 12 else ""
        said.append(("Columns", f"only copied to the plan: {', '.join(names[:12])}{more}"))
    named = [suspect.title for suspect in suspects]
    if likely := [title for title in named if not keeps_record(title)]:
        said.append(
            (GUESSED, f"the plan does not depend on {listed(likely)} (--column HEADER=MEANING if it does)")
        )
    words = [
        name + _lender(jobs, title) + _hint(jobs, title)
        for (_, title), name in zip(unused[:_MOST_UNUSED], names, strict=False)
        if not (jobs.is_left_out(title) or title in (*jobs.table.keys, *jobs.table.explained, *named))
    ]
    if words:
        if len(unused) > _MOST_UNUSED:
            words.append("...")
        notice(
            f"{jobs.table.name}: copied to the plan, but otherwise unused columns: {', '.join(words)}. If "
            "one should count, give its meaning with columns= (--column HEADER=MEANING)"
            + _without_due_dates(jobs)
        )
    return said


def _lender(jobs: JobTable, title: str) -> str:
    sheet = jobs.table.lenders.get(title)
    return f" from {quoted(sheet)}" if sheet else ""


def _without_due_dates(jobs: JobTable) -> str:
    if jobs.header.get("due", "window_end"):
        return ""
    if jobs.is_flow_shop:
        return (
            "" if jobs.conventions.shop else ". With no due date among the rest, this is read as a flow shop"
        )
    return "" if jobs.conventions.objective else ". None of the rest is a due date"


def _units(columns: list[Column]) -> str:
    if any(column.units_at is not None for column in columns):
        return " in the unit of each row"
    units = " and ".join(dict.fromkeys(column.unit for column in columns if column.unit))
    is_rate = columns[0].field in PER_TIME
    return "" if not units else f" per {units.removesuffix('s')}" if is_rate else f" in {units}"


def _hint(jobs: JobTable, title: str) -> str:
    column = JOB_FIELDS.column(0, title)
    field = column.field if column else JOB_FIELDS.nearest(title)
    if (
        "priority" in phrase(title).ideas
        and not jobs.header.get("tardiness_weight")
        and (jobs.header.get("due", "window_end") or not jobs.is_flow_shop)
    ):
        return " (tardiness_weight takes words such as high, or numbers of which the larger counts for more)"
    if field == "family" and not jobs.header.get(field):
        return " (no setup table is labelled by it)"
    if phrase(title).ideas & {"other", "size"} or {"kg", "g", "t", "lb", "lbs"} & set(tokens(title)):
        return ""  # a wait or a mass, whatever it is spelt like
    return f" (did you mean {field}?)" if field and not column and not jobs.header.get(field) else ""
