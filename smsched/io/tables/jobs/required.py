"""The cells of a job table that may not be empty."""

from collections.abc import Sequence

import numpy as np

from smsched.io.messages import Reading
from smsched.io.tables.headers.fields import TIMES, WEIGHTS
from smsched.io.tables.headers.header import Header
from smsched.io.tables.values.job_values import Values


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
