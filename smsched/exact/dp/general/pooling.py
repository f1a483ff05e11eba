"""A relaxed form with fewer kinds of machine, for problems too large for a price list on each.

The machines of a *pool* all get the best that any of them offers a job, so every schedule stays possible, at
its old times and costs.
"""

import numpy as np

from smsched.models.form.data import NEVER, Form
from smsched.models.form.kinds import kinds_by
from smsched.models.inputs.numbers import frozen

_BY_SPEED = 3  # the weight of a difference in speed, against one in the jobs that two machines can run
_SAMPLE = 500  # jobs on which machines are compared


def pooled(form: Form, count: int) -> Form:
    """With about `count` pools. Only machines with the same breaks, setups and costs share one."""
    jobs, goal, fits = form.jobs, form.goal, form.first_end <= form.last_end
    alike = kinds_by(form.breaks.first, jobs.setup_table, goal.table, goal.curve_table)
    pool = kinds_by(alike, _similar(np.where(fits, jobs.processing, np.nan), count))

    def least(values: np.ndarray) -> np.ndarray:
        offered = np.where(fits, values, NEVER)
        return np.array([offered[pool == each].min(axis=0) for each in range(pool.max() + 1)])[pool]

    first_end = least(form.first_end)
    eligible = first_end < NEVER
    jobs = jobs._replace(
        processing=frozen(least(jobs.processing) * eligible),
        initial_setup=frozen(least(jobs.initial_setup) * eligible),
        eligible=frozen(eligible),
    )
    last_end = np.where(eligible, -least(-form.last_end), -1)
    return form._replace(jobs=jobs, first_end=frozen(first_end), last_end=frozen(last_end))


def _similar(lengths: np.ndarray, count: int) -> np.ndarray:
    """`[machine]`: the nearest of `count` machines that lie far apart. NaN marks a barred job."""
    logs = np.log1p(lengths[:, :: lengths.shape[1] // _SAMPLE + 1])
    fits = ~np.isnan(logs)

    def distances(machine: int) -> np.ndarray:
        both, either = (fits & fits[machine]).sum(axis=1), (fits | fits[machine]).sum(axis=1)
        speed = np.nansum(np.abs(logs - logs[machine]), axis=1) / np.maximum(both, 1)
        return np.asarray(_BY_SPEED * speed + 1 - both / np.maximum(either, 1))

    table = [distances(0)]
    while len(table) < count:
        table.append(distances(int(np.min(table, axis=0).argmax())))
    return np.argmin(table, axis=0)
