"""The objective and the bound over the time of a run."""

import os

from matplotlib.figure import Figure

from smsched.io.handout.figures import guesses_in_words
from smsched.models.errors import InputError
from smsched.models.result import Result, summary
from smsched.plot.figures import PLAIN, Picture, finish
from smsched.plot.fonts import add_fonts, wrapped


def progress(result: Result, path: str | os.PathLike[str] | None = None) -> Figure:
    """Draw how the objective and the lower bound closed in, and save it to `path` (.png, .svg or .pdf)."""
    if not isinstance(result, Result):
        raise InputError(f"expected the Result of solve, got {type(result).__name__}")
    points = result.trace or [(result.runtime, result.objective, result.lower_bound)]
    times, objectives, bounds = zip(*points, strict=True)
    figure = Picture(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    axes.fill_between(times, bounds, objectives, step="post", color="#eeeeee", label="gap")
    axes.step(times, objectives, ".-", where="post", color="#d55e00", label="best schedule")
    axes.step(times, bounds, ".-", where="post", color="#0072b2", label="lower bound")
    # The first schedules can be far worse than the last, and would flatten all that follows.
    if max(objectives) > 2 * result.objective > 0 <= min(bounds):
        axes.set_ylim(-0.05 * result.objective, 2 * result.objective)
    axes.set(xlabel="seconds", ylabel="objective", xlim=(0, None))
    lines = [summary(result)]
    for name, guess in guesses_in_words(result.schedule.problem).items():
        lines += wrapped(f"{name}: {guess}", 10, 7)
    figure.set_figheight(4 + 0.2 * len(lines))
    axes.set_title("\n".join(lines), loc="left", fontsize=10, **PLAIN)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    add_fonts(figure)
    return finish(figure, path)
