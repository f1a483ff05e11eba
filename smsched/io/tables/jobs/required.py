"""The cells of a job table that may not be empty."""

from collections.abc import Callable, Sequence

import numpy as np

from smsched.io.messages import Faults, Reading
from smsched.io.tables.headers.fields import TIMES, WEIGHTS
from smsched.io.tables.headers.header import Header
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.values.job_values import Values
from smsched.models.errors import notice
from smsched.models.text import quoted


def require_cells(
    values: Values,
    header: Header,
    *,
    needs_every_time: bool,
    needs_weights: bool,
    readings: Sequence[Reading],
) -> None:
    """Reports them to the faults of `values`. `readings` are those under which a time may be missing."""
    values.require("quantity", ~values.is_stated("processing"))
    if needs_every_time:
        fields = [field for field in TIMES if header.get(field)]
        values.require(fields[-1], ~values.is_stated(*fields) if len(fields) > 1 else True, readings)
    for column in header.get("cavities"):
        for position in np.flatnonzero(values.of("cavities")[:, 0] == 0).tolist():
            values.refuse(position, column, "is no number of pieces per cycle; give 1 or more")
    if needs_weights:
        for field, sides in zip(WEIGHTS, (("due", "window_start"), ("due", "window_end")), strict=True):
            values.require(field, ~np.isnan(np.hstack([values.of(side) for side in sides])).all(axis=1))


def check_jobs(
    values: dict[str, np.ndarray],
    header: Header,
    names: Sequence[str] | None,
    where: Callable[[int, Column | None], str],
    faults: Faults,
) -> None:
    """Each job needs a machine, and a window that does not end before it starts. `values` are by job."""
    for job in np.flatnonzero(np.isnan(values["processing"]).all(axis=1)).tolist():
        which = f"job {quoted(names[job])}" if names else "this job"
        faults.add(f"{where(job, None)}: no machine can run {which}; give it a time on one")
    end = header.one("window_end") or header.one("due")
    if end and "window_start" in values:
        for job in np.flatnonzero(values[end.field] < values["window_start"]).tolist():
            faults.add(f"{where(job, end)}: the window ends before it starts; swap the two values")


def tell_of_zeros(times: np.ndarray, where: Callable[[int], str]) -> None:
    """`times` are `[job][machine]`. A 0 beside other times may have been meant as a gap."""
    is_doubtful = (times == 0).any(axis=1) & (times > 0).any(axis=1)
    if is_doubtful.any():
        notice(
            f"{where(int(is_doubtful.argmax()))}: a time of 0 means that the machine does the job in no "
            "time; where it cannot run the job, leave the cell empty"
        )
