"""The Gantt chart, as a picture, as pages to print or as a web page."""

import os

from matplotlib.figure import Figure

from smsched.io.atomic import write_text
from smsched.io.handout.figures import (
    default_title,
    figures_of,
    guesses_in_words,
    headline,
    rejected_in_words,
)
from smsched.io.handout.timeline import Timeline
from smsched.io.handout.wording import issued
from smsched.io.writing import CHART_SUFFIXES, check_target
from smsched.models.errors import InputError
from smsched.models.result import Result
from smsched.models.schedule import Schedule
from smsched.models.text import printable
from smsched.plot.colours import colouring
from smsched.plot.figures import finish, save_pages
from smsched.plot.layout import Heading, pages, picture
from smsched.plot.page import page_html
from smsched.plot.panels import Panels

_MOST_REJECTED = 15  # names in a heading


def gantt(
    schedule: Schedule | Result,
    path: str | os.PathLike[str] | None = None,
    *,
    title: str | None = None,
    colour: str | None = None,
) -> Figure:
    """Draw a schedule as one figure, and save it to `path`.

    Args:
        schedule: What to draw. The web page of a result also says how good it is.
        path: .png or .svg for the figure, .pdf for A4 pages, .html for one page with zoom and search.
        title: By default the date on which the plan starts.
        colour: "status" (early, on time, late), "family", "job", or the header of a column of the job table.
    """
    result = schedule if isinstance(schedule, Result) else None
    schedule = schedule.schedule if isinstance(schedule, Result) else schedule
    if not isinstance(schedule, Schedule):
        raise InputError(f"expected a Schedule or a Result, got {type(schedule).__name__}")
    suffix = None if path is None else check_target(path, CHART_SUFFIXES)
    timeline = Timeline(schedule)
    colours, figures = colouring(timeline, colour), figures_of(timeline)
    rejected = (
        [f"Rejected, and not drawn: {rejected_in_words(figures, _MOST_REJECTED)}"] if figures.rejected else []
    )
    heading = Heading(
        default_title(timeline.problem)
        if title is None
        else "  ".join(map(printable, str(title).splitlines())),
        [headline(timeline.problem, figures), *rejected],
        [f"{name}: {guess}" for name, guess in guesses_in_words(timeline.problem).items()],
        f"Issued {issued(timeline.problem.calendar)}",
    )
    panels = Panels(timeline, colours)
    figure = picture(panels, heading, is_scrolled=suffix == ".svg")
    if path is not None and suffix == ".html":
        write_text(path, page_html(timeline, result, heading.title, colours))
    elif path is not None and suffix == ".pdf":
        save_pages(pages(panels, heading), path)
    else:
        finish(figure, path)
    return figure
