"""When the setups of a timed schedule can begin, if a resource is short for the latest ones."""

import math
from fractions import Fraction

import numpy as np

from smsched.models.cp.order import OrderModel
from smsched.models.form.coupling import coupling_of
from smsched.models.form.data import NEVER, Form
from smsched.models.form.working_time import downtime_of, new_breaks
from smsched.models.limits import MAX_TIME
from smsched.models.problem import Sequences

_WORK_TO_FIND, _WORK_TO_TIDY = 3.0, 0.2  # in CP-SAT's deterministic time


def early_setups(form: Form, sequences: Sequences, end: np.ndarray) -> tuple[np.ndarray | None, bool]:
    """`[job]` times for these ends, which may be fractions; and whether there are surely none."""
    parts = math.lcm(*(Fraction(time).denominator for time in end.tolist()))
    if end.max() * parts >= MAX_TIME:
        return None, bool(end.max() >= NEVER)
    whole = (end * parts).astype(np.int64)
    model = OrderModel(_in_parts(form, parts, math.ceil(end.max())), sequences, whole, whole, _WORK_TO_FIND)
    model.find_any()
    if model.timing is None or model.timing.setup_start is None:
        return None, model.is_refuted or model.timing is not None
    model.work = _WORK_TO_TIDY
    model.close_gaps()
    return model.timing.setup_start.astype(object) * Fraction(1, parts), False


def _in_parts(form: Form, parts: int, until: int) -> Form:
    """With finer steps of time in all that an `OrderModel` reads, costs aside. It holds up to `until`."""

    def finer(times: np.ndarray) -> np.ndarray:
        return np.minimum(times, until + 1) * parts

    jobs, coupling = form.jobs, coupling_of(form)
    lags = coupling.lags._replace(least=finer(coupling.lags.least), most=finer(coupling.lags.most))
    capacities = coupling.capacities._replace(start=finer(coupling.capacities.start))
    return form._replace(
        jobs=jobs._replace(
            processing=finer(jobs.processing),
            initial_setup=finer(jobs.initial_setup),
            setup=finer(jobs.setup),
        ),
        setup_from=finer(form.setup_from),
        breaks=new_breaks([finer(downtime_of(form.breaks, k)) for k in range(len(jobs.processing))]),
        coupling=coupling._replace(lags=lags, capacities=capacities),
    )
