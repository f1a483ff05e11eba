import pytest

from smsched import FlowShop, InputError, Result, SingleMachine, evaluate, plot
from smsched.models.result import TracePoint
from tests.io.samples import some_schedule
from tests.oracles import random_parallel

NAMES = [r"$\no$", "[b]<c>", "late"]
THREE = SingleMachine([1, 1, 1], window=[(5, 6), (2, 2), (0, 1)], earliness_weight=0, names=NAMES)


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_a_chart_counts_early_and_late_jobs_in_every_format(tmp_path, suffix, mark):
    figure = plot.gantt(evaluate(THREE, [0, 1, 2]), tmp_path / f"a.{suffix}")
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(mark)
    assert {"early (1)", "on time (1)", "late (1)"} <= {text.get_text() for text in figure.legends[0].texts}
    assert [label.get_text() for label in figure.axes[1].get_yticklabels()] == NAMES


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "problem",
    [
        SingleMachine([0], 0),
        FlowShop([[0]]),
        FlowShop([[1, 2]] * 3, names=NAMES).with_calendar("2026-03-02T06:00+02:00", "days"),
        random_parallel(1, 2, 5).with_calendar("2026-03-02", "seconds"),
    ],
)
def test_odd_schedules_are_drawn(problem):
    assert plot.gantt(some_schedule(problem))._repr_png_().startswith(b"\x89PNG")


def test_progress_shows_objective_and_bound():
    trace = (TracePoint(0, 9, 0), TracePoint(1, 2, 1))
    schedule = evaluate(THREE, [0, 1, 2])
    result = Result(schedule=schedule, lower_bound=1, status="feasible", method="m", runtime=1, trace=trace)
    assert [list(line.get_ydata()) for line in plot.progress(result).axes[0].lines] == [[9, 2], [0, 1]]
    with pytest.raises(InputError, match="Result"):
        plot.progress(schedule)
