"""A study's pictures. They use no pyplot, so they need no display and leave no global state."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from smsched.plot.figures import Picture
from smsched.study.analysis.statistics import half_interval

_DASHES = ("-", "--", "-.", ":")


def means(samples: dict[str, np.ndarray]) -> Figure:
    figure = _figure(samples, 1.2 + 0.35 * len(samples))
    axes = figure.subplots()
    for row, sample in enumerate(samples.values()):
        if len(sample):
            axes.errorbar(sample.mean(), row, xerr=half_interval(sample), fmt="o", capsize=4, color=f"C{row}")
    axes.set_yticks(range(len(samples)), list(samples), parse_math=False)
    axes.set(ylim=(len(samples) - 0.5, -0.5), xlabel="Mean deviation (%), with its 95 % confidence interval")
    axes.grid(axis="x", alpha=0.3)
    return figure


def time_to_target(times: dict[str, np.ndarray], longest: float) -> Figure:
    """Aiex, Resende and Ribeiro's plot. A run that missed has an infinite time, and keeps its curve low."""
    figure, axes = _canvas(list(times), "Seconds", "Share of runs that have reached the target")
    times = {name: np.maximum(values, 1e-5) for name, values in times.items()}
    first = min([longest, *(values.min(initial=np.inf) for values in times.values())])
    _curves(axes, times, first / 2, longest * 1.2)
    axes.set_xscale("log")
    return figure


def profile(values: pd.DataFrame, what: str) -> Figure:
    """Dolan and Moré's performance profile of `[instance][method]` values, infinite where unsolved."""
    figure, axes = _canvas(list(values), f"{what} as a multiple of the best method's", "Share of instances")
    best = values.min(axis=1)
    values, best = values.sub(2 * best.clip(upper=0), axis=0), best.abs()  # a lateness may be negative
    ratios = values.div(best, axis=0).mask(values.eq(best, axis=0) & np.isfinite(values), 1).fillna(np.inf)
    finite = ratios.to_numpy()[np.isfinite(ratios.to_numpy())]
    top = max(finite.max(initial=1), 1.001) ** 1.05
    _curves(axes, {str(name): column.to_numpy() for name, column in ratios.items()}, 1, top)
    if top > 10:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(LogFormatter())
    else:
        axes.ticklabel_format(axis="x", useOffset=False)
    return figure


def _figure(names: Iterable[Any], height: float) -> Figure:
    """Wide enough for the plot beside the longest name."""
    longest = max((len(str(name)) for name in names), default=0)
    return Picture(figsize=(min(6.5 + 0.1 * longest, 50), height), layout="constrained")


def _canvas(names: list[Any], across: str, up: str) -> tuple[Figure, Axes]:
    figure = _figure(names, max(4, 1 + 0.22 * len(names)))
    axes = figure.subplots()
    axes.set(xlabel=across, ylabel=up, ylim=(-0.02, 1.02))
    axes.grid(alpha=0.3)
    return figure, axes


def _curves(axes: Axes, samples: dict[str, np.ndarray], left: float, right: float) -> None:
    """The share of each sample that lies at or below a value."""
    lines = []
    for index, sample in enumerate(samples.values()):
        steps = np.sort(sample[np.isfinite(sample)])
        shares = np.arange(len(steps) + 1) / max(len(sample), 1)
        style: dict[str, Any] = {"color": f"C{index}", "linestyle": _DASHES[index % len(_DASHES)]}
        lines += axes.step([left, *steps, right], [*shares, shares[-1]], where="post", **style)
    # Set afterwards: matplotlib hides a label that starts with "_", and typesets one that has "$".
    legend = axes.legend(lines, ["?"] * len(lines), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for text, name in zip(legend.get_texts(), samples, strict=True):
        text.set(text=name, parse_math=False)
