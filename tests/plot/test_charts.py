import re
import warnings

import numpy as np
import pytest
from matplotlib.dates import num2date
from matplotlib.text import Text

from smsched import (
    FlowShop,
    InputError,
    ParallelMachines,
    Resource,
    Result,
    Schedule,
    SingleMachine,
    evaluate,
    plot,
)
from smsched.io import InputNotice
from smsched.models.result import TracePoint
from smsched.plot import chart, fonts
from tests.io.coupled import early_setup, routed
from tests.io.samples import some_schedule
from tests.oracles import random_parallel
from tests.small_week import GUESSES, guessed

NAMES = [r"$\no$", "[b]<c>", "late"]
THREE = SingleMachine([1, 1, 1], window=[(5, 6), (2, 2), (0, 1)], earliness_weight=0, names=NAMES)


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def drawn(axes, gid):
    """The times that each such bar or mark spans."""
    paths = [path for artist in axes.collections if artist.get_gid() == gid for path in artist.get_paths()]
    return [tuple(f"{num2date(x):%a %H}" for x in path.get_extents().intervalx + 1e-7) for path in paths]


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_names_are_text_in_every_format(tmp_path, suffix, mark):
    figure = plot.gantt(evaluate(THREE, [0, 1, 2]), tmp_path / f"a.{suffix}", title=NAMES[0])
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(mark) and figure.get_suptitle() == NAMES[0]
    assert [label.get_text() for label in figure.axes[1].get_yticklabels()] == NAMES


def test_a_job_is_early_only_where_that_costs_something():
    problem = SingleMachine([1, 1, 1], [9, 9, 0], earliness_weight=[0, 1, 0], tardiness_weight=5)
    assert legend_of(plot.gantt(evaluate(problem, [0, 1, 2])))[:3] == ["early (1)", "on time (1)", "late (1)"]


def test_work_pauses_for_shaded_downtime_and_deadlines_are_marked(plan):
    lanes, rows = plot.gantt(plan).axes
    assert drawn(lanes, "setup") == [("Mon 14", "Mon 16"), ("Tue 08", "Tue 09")]
    assert drawn(rows, "work")[2:] == [("Mon 08", "Mon 16"), ("Tue 08", "Tue 10")]
    assert drawn(lanes, "downtime") == [("Mon 16", "Tue 08")] * 2
    soon = SingleMachine([4], deadline=[4.25], downtime=[(9, 10)])
    marks = [line for axes in plot.gantt(evaluate(soon, [0])).axes for line in axes.lines]
    assert [list(line.get_xdata()) for line in marks if line.get_gid() == "deadline"] == [[4.25]]


@pytest.mark.parametrize(
    ("hours", "periods", "part"),
    [
        (5, ["Mon 30 Mar"], "08:00"),
        (66, ["Mon 30 Mar", "Tue 31 Mar", "Wed 1 Apr"], "12:00"),
        (480, ["Mon 30 Mar", "Mon 6 Apr", "Mon 13 Apr"], "Tue 31"),
        (3600, ["Apr 2026", "May 2026", "Jun 2026", "Jul 2026", "Aug 2026"], None),
    ],
)
def test_the_axis_names_weekdays_and_months(hours, periods, part):
    problem = SingleMachine([hours], 0).with_calendar("2026-03-30 06:00 Europe/Berlin", "hours")
    axes = plot.gantt(evaluate(problem, [0])).axes[0]
    major, minor = (
        [t.get_text().strip() for t in axes.get_xticklabels(minor=fine)] for fine in (False, True)
    )
    assert list(filter(None, major)) == periods and (part in minor if part else not minor)


def test_jobs_can_be_coloured_by_family_or_any_column(plan):
    figure = plot.gantt(plan, colour="family")
    (work,) = [bars for bars in figure.axes[1].collections if bars.get_gid() == "work"]
    a, b, c, _ = map(tuple, work.get_facecolors())
    assert a == c != b and legend_of(figure)[:3] == ["ash (1)", "oak (2)", "late (1)"]
    assert "Müller & Co (1)" in legend_of(plot.gantt(plan, colour="customer"))
    with pytest.raises(InputError, match="Customer"):
        plot.gantt(plan, colour="client")


def test_a_long_plan_breaks_into_a4_pages_and_its_picture_stays_small(tmp_path):
    problem = ParallelMachines(np.ones(90), 5, machines=2)
    figure = plot.gantt(evaluate(problem, [range(80), range(80, 90)]), tmp_path / "a.pdf")
    sizes = re.findall(rb"/MediaBox \[ 0 0 (\d+)\S* (\d+)", (tmp_path / "a.pdf").read_bytes())
    assert sizes == [(b"841", b"595")] * 5  # all machines, three pages of the first, one of the second
    assert figure.get_figheight() < 10 and figure.axes[1].get_yticklabels()[0].get_text() == "79"


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "problem",
    [
        SingleMachine([0], 0),
        FlowShop([[0]]),
        SingleMachine([1, 0], downtime=[(0, 3)], family=[0, 1], setup=np.eye(2), family_names=NAMES[:2]),
        FlowShop([[1, 2]] * 3, names=NAMES).with_calendar("2026-03-02T06:00+02:00", "days"),
        random_parallel(1, 2, 5).with_calendar("2026-03-02", "seconds"),
    ],
)
def test_odd_schedules_are_drawn(problem, tmp_path):
    assert plot.gantt(some_schedule(problem), tmp_path / "a.html")._repr_png_().startswith(b"\x89PNG")


def test_progress_shows_objective_and_bound():
    trace = (TracePoint(0, 9, 0), TracePoint(1, 2, 1))
    schedule = evaluate(THREE, [0, 1, 2])
    result = Result(schedule=schedule, lower_bound=1, status="feasible", method="m", runtime=1, trace=trace)
    assert [list(line.get_ydata()) for line in plot.progress(result).axes[0].lines] == [[9, 2], [0, 1]]
    with pytest.raises(InputError, match="Result"):
        plot.progress(schedule)


def test_a_setup_before_a_break_is_joined_to_its_job():
    problem = SingleMachine([1, 1], setup=[[0, 1], [1, 0]], downtime=[(2, 7)])
    lanes = plot.gantt(evaluate(problem, [0, 1])).axes[0]
    (lines,) = [artist for artist in lanes.collections if artist.get_gid() == "to its job"]
    assert [segment[:, 0].tolist() for segment in lines.get_segments()] == [[2, 7]]


def test_a_long_plan_names_every_job_in_an_svg(tmp_path):
    names = [f"order number {job:03}" for job in range(80)]
    plot.gantt(evaluate(SingleMachine(np.ones(80), 99, names=names), range(80)), tmp_path / "a.svg")
    text = (tmp_path / "a.svg").read_text()
    assert [name for name in names if name not in text] == []


def test_letters_that_the_font_lacks_come_from_another(tmp_path, monkeypatch):
    schedule = evaluate(SingleMachine([1], 1, names=["\u24b6"]), [0])  # Matplotlib's STIX has it
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputNotice)
        plot.gantt(schedule, tmp_path / "a.png")
    monkeypatch.setattr(fonts, "_families_with", lambda letters: [])
    with pytest.warns(InputNotice, match="no installed font"):
        plot.gantt(schedule, tmp_path / "a.png")


@pytest.mark.parametrize(("buffers", "held"), [("blocking", [[2, 6]]), ("unlimited", [])])
def test_the_time_for_which_a_job_blocks_its_machine_is_marked(buffers, held):
    figure = plot.gantt(evaluate(FlowShop([[1, 5], [1, 1]], buffers=buffers), [0, 1]))
    for axes in figure.axes:
        (bars,) = [artist for artist in axes.collections if artist.get_gid() == "blocked"]
        assert [path.get_extents().intervalx.tolist() for path in bars.get_paths()] == held
    assert legend_of(figure) == ["blocked"] * len(held)


def words_within(figure, texts):
    assert all(text.get_window_extent().x1 < figure.bbox.x1 for text in texts)
    return " ".join(word for text in texts for word in text.get_text().split())


def test_guesses_are_in_every_picture_and_within_its_edges():
    gantt, trace = plot.gantt(guessed()), plot.progress(guessed())
    trace.draw_without_rendering()
    titles = [text for text in trace.axes[0].findobj(Text) if "Guessed" in text.get_text()]
    for said in (words_within(gantt, gantt.texts), words_within(trace, titles)):
        assert f"Guessed (1 of 2): {GUESSES[0]} Guessed (2 of 2): {GUESSES[1]}" in said
    lowest = min(text.get_window_extent().y0 for text in gantt.texts)
    assert lowest > gantt.axes[0].get_window_extent().y1


def test_a_page_with_very_many_guesses_keeps_room_for_its_chart(tmp_path, monkeypatch):
    pages = []
    monkeypatch.setattr(chart, "save_pages", lambda figures, path: pages.extend(figures))
    plot.gantt(guessed([f"guess {number}" for number in range(60)]), tmp_path / "a.pdf")
    (page,) = pages
    said = words_within(page, page.texts)
    assert "Guessed (1 of 60): guess 0" in said and "have all the guesses" in said
    assert page.axes[-1].get_position().y0 > 0


def test_names_in_bars_give_way_by_their_real_width():
    names = ["W" * 9 + letter for letter in "ABCDEFG"] + ["i" * 9 + letter for letter in "abcdefg"]
    lanes = plot.gantt(evaluate(SingleMachine(np.ones(14), 99, names=names), range(14))).axes[0]
    assert sorted(text.get_text() for text in lanes.texts) == names[7:]


def spans(axes, gid):
    paths = [path for artist in axes.collections if artist.get_gid() == gid for path in artist.get_paths()]
    return [tuple(path.get_extents().intervalx) for path in paths]


def labels(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


def test_setups_are_drawn_where_they_are_and_resources_against_their_capacity(tmp_path):
    lanes, usage, _ = plot.gantt(early_setup(NAMES[0]), tmp_path / "a.png").axes
    assert spans(lanes, "setup") == [(2, 4), (0, 2)] and spans(lanes, "to its job") == [(2, 5)]
    assert labels(usage) == [NAMES[0], "Power (5)", "Mould"]
    assert spans(usage, "use") == [(0, 2), (2, 4), (4, 5), (5, 6), (6, 8), (8, 9), (2, 6), (8, 9)]
    power = next(artist for artist in usage.collections if len(artist.get_paths()) == 4)
    heights = np.array([path.get_extents().height for path in power.get_paths()])
    (capacity,) = (line for line in usage.lines if line.get_gid() == "capacity")
    assert 5 * heights / np.ptp(capacity.get_ydata()) == pytest.approx([2, 5, 3, 1])


def test_a_picture_has_the_busiest_of_many_tools_and_the_pages_have_all(tmp_path, monkeypatch):
    n = 60
    tools = [Resource(f"T{job}", 1, {job: 1}, "mounted") for job in range(n)]
    lengths = np.arange(1, n + 1)
    problem = SingleMachine(lengths, resources=[*tools, Resource("Crew", 1, {0: 1})])
    saved = []
    monkeypatch.setattr(chart, "save_pages", lambda pages, _: saved.extend(pages))
    figure = plot.gantt(Schedule(problem, range(n), lengths.cumsum() - lengths), tmp_path / "a.pdf")
    assert labels(figure.axes[1])[:3] == ["Crew", "T59", "T58"] and len(labels(figure.axes[1])) < n
    assert {label for page in saved for axes in page.axes for label in labels(axes)} > {t.name for t in tools}


def test_an_order_has_one_row_and_one_colour(tmp_path):
    lanes, rows = plot.gantt(routed(), tmp_path / "a.pdf").axes
    assert labels(rows) == ["A", "B"] and spans(rows, "routing") == [(0, 8), (1, 8)]
    assert {(text.get_text(), text.get_position()[1]) for text in rows.texts} == {
        (machine, row) for machine in ("Saw", "Booth") for row in (0, 1)
    }
    (work,) = (artist for artist in lanes.collections if artist.get_gid() == "work")
    a10, b20, b10, a20 = map(tuple, work.get_facecolors())
    assert a10 == a20 != b10 == b20


def test_a_wall_chart_has_the_time_of_issue_and_no_gap(plan, tmp_path, monkeypatch):
    pages = []
    monkeypatch.setattr(chart, "save_pages", lambda figures, path: pages.extend(figures))
    for figure in (plot.gantt(plan, tmp_path / "a.pdf"), *pages):
        said = words_within(figure, figure.texts)
        assert re.search(r"Issued \w+ \d+ \w+ \d{4} \d\d:\d\d", said) and "best possible" not in said
