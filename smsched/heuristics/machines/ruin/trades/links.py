"""Precedence under trades: a trade is made, and taken back if a job then starts before one that it follows.

Threads read each other's times without a lock. So two trades at the same moment can break a link between
them, which shows when the whole schedule is timed anew.
"""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.ruin.clock import on_clock
from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.trades.tracks import JOB, SETUP, STEP, WORKED, Tracks
from smsched.kernels.jit import inner


class Spans(NamedTuple):
    """`[job]`: on the clock, and only kept up for jobs with links."""

    is_linked: np.ndarray
    start: np.ndarray  # the last time at which it could begin, with its setup if that must wait too
    end: np.ndarray


def new_spans(model: Model) -> Spans:
    links = model.form.links
    is_linked = np.diff(links.first_before) + np.diff(links.first_after) > 0
    return Spans(is_linked, *np.zeros((2, len(is_linked)), np.int64))


@inner
def note_spans(model: Model, tracks: Tracks, spans: Spans, machine: int, first: int, stop: int) -> None:
    for position in range(first, stop):
        row = tracks.rows[machine, position]
        if spans.is_linked[row[JOB]]:
            begun = row[WORKED] - row[STEP] + (0 if model.form.setups_wait else row[SETUP])
            spans.start[row[JOB]] = on_clock(model, machine, begun + 1) - 1
            spans.end[row[JOB]] = on_clock(model, machine, row[WORKED])


@inner
def keeps_links(model: Model, tracks: Tracks, spans: Spans, machine: int, first: int, stop: int) -> bool:
    """Of the jobs at these positions."""
    links = model.form.links
    for position in range(first, stop):
        job = tracks.rows[machine, position, JOB]
        if spans.is_linked[job]:
            for link in range(links.first_before[job], links.first_before[job + 1]):
                if spans.end[links.before[link]] > spans.start[job]:
                    return False
            for link in range(links.first_after[job], links.first_after[job + 1]):
                if spans.end[job] > spans.start[links.after[link]]:
                    return False
    return True
