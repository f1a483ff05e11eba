"""Plain text tables. Nothing in a name is markup."""

from typing import Any

from rich.cells import cell_len

from smsched.models.schedule import Schedule, schedule_columns
from smsched.models.text import shown


def schedule_text(schedule: Schedule) -> str:
    problem, columns = schedule.problem, schedule_columns(schedule)
    if problem.visits_all:  # from entering the first machine to leaving the last
        m = problem.n_machines
        return table_text(
            {"job": columns["job"][::m], "start": columns["start"][::m], "end": columns["end"][m - 1 :: m]}
        )
    if problem.n_machines == 1:
        del columns["machine"]
    if not any(columns["setup"]):
        del columns["setup"]
    return table_text(columns)


def table_text(columns: dict[str, list[Any]]) -> str:
    """Numbers to the right, all else to the left."""
    padded = []
    for title, values in columns.items():
        texts = [title, *map(shown, values)]
        width, right = max(map(cell_len, texts)), isinstance(values[0], int | float)
        gaps = [" " * (width - cell_len(text)) for text in texts]
        padded.append([gap + text if right else text + gap for text, gap in zip(texts, gaps, strict=True)])
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))
