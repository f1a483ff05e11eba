"""A problem without rules that resembles a form. It steers the work, and no bound rests on it."""

from typing import Any

import numpy as np

from smsched.exact.dp.general.axis import Axis
from smsched.models.form.convex import Outline, outline_of
from smsched.models.form.data import Form
from smsched.models.form.jobs import Jobs
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY

_FEE_LENGTHS = 4  # a fee weighs as much as being late for so many jobs


def rough_outline(form: Form) -> Outline:
    step = _FEE_LENGTHS * max(int(form.jobs.processing[form.first_end <= form.last_end].mean()), 1)
    return outline_of(form, form.goal, step)


def resembling(form: Form, axes: list[Axis], span: int) -> Jobs:
    """In the first machine's working time."""
    jobs, hours = form.jobs, axes[0].hours
    fits = form.first_end <= form.last_end
    pace = min(int(hours.first_time(span)), form.horizon) / max(span, 1)  # of the clock, against working time
    outline = rough_outline(form)
    due_from, due_to = hours.worked(np.stack([outline.wanted, outline.due]).clip(0, form.horizon))
    start = np.where(fits, hours.worked(form.first_end) - jobs.processing, INFINITY).min(axis=0)
    changes = {
        "due_from": due_from,
        "due_to": np.minimum(due_to, hours.worked(form.last_end.max(axis=0).clip(0))),
        "release": start.clip(0, form.horizon),
        "earliness_weight": np.rint(pace * outline.early),
        "tardiness_weight": np.rint(pace * outline.late),
    }
    arrays: dict[str, Any] = {key: frozen(value.astype(np.int64)) for key, value in changes.items()}
    return jobs._replace(eligible=frozen(fits | (jobs.eligible & ~fits.any(axis=0))), **arrays)
