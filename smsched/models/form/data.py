"""The integer form, as kernels take it. All times are on the clock.

Every rule but precedence and the `Coupling` only limits the times at which a job can end on a machine, and
every objective is a sum or a maximum of costs of those ends, plus a cost for each changeover. `lookups` reads
it in kernels.
A rejected job is in no sequence. Arrays by job give it the machine -1 and the times 0.
"""

from typing import NamedTuple

import numpy as np

from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY

NEVER = 2**56  # later than any time; a few of these can be added without overflow

# Of a piece of a curve: an end t above AFTER costs VALUE + SLOPE * (t - AFTER).
AFTER, VALUE, SLOPE = range(3)

PROCESSING, SETUP, MOUNTED = range(3)  # for how long a job holds a resource


class Costs(NamedTuple):
    """One objective. No end costs less than 0. `costs.new_costs` works the curves out from the terms."""

    is_max: bool  # the largest of the jobs' costs counts, not their sum. Then no cost falls with time,
    is_makespan: bool  # and changeovers are free. Here each job's cost is its end
    terms: np.ndarray  # [term, field of `costs.Term`, table, job]
    curves: np.ndarray  # [table, job, piece, AFTER to SLOPE]. The first piece also holds the end 0
    valleys: np.ndarray  # [table, job, valley]: the ends at which a cost stops falling, or 0; rising
    curve_table: np.ndarray  # [machine]
    per_setup: int  # per unit of setup time, initial setups included
    family: np.ndarray  # [job]
    table: np.ndarray  # [machine]
    changeover: np.ndarray  # [table, previous family, next family]: once, and not before a first job
    rejection: np.ndarray  # [job]: all that it costs if it is left out; INFINITY if it must run


class Breaks(NamedTuple):
    """Downtime: rising, neither overlapping nor touching. Each machine's list ends in a break without end.

    With shifts that one starts past the horizon, where the list was cut off; without, it starts at `NEVER`.
    """

    first: np.ndarray  # [machine]: the index of its first break. Machines with the same breaks share them.
    last: np.ndarray  # [machine]: of its last
    start: np.ndarray  # [break]
    end: np.ndarray  # [break]
    worked: np.ndarray  # [break]: the working time from 0 to its start


class Links(NamedTuple):
    """Precedence. The jobs right before j are `before[first_before[j] : first_before[j + 1]]`."""

    first_before: np.ndarray
    before: np.ndarray
    first_after: np.ndarray
    after: np.ndarray
    order: np.ndarray  # all jobs, each behind those that must end first


class Lags(NamedTuple):
    """From the end of one job to the start of another, on the clock. By link, in the order of `before`."""

    least: np.ndarray
    most: np.ndarray  # NEVER if there is no limit


class Holds(NamedTuple):
    """What the jobs need of the resources. Job j has the holds from `first[j]` to `first[j + 1]`."""

    first: np.ndarray
    resource: np.ndarray  # [hold]
    amount: np.ndarray  # [hold, machine]; 0 where it needs none, or cannot run
    during: np.ndarray  # [resource]: PROCESSING, SETUP or MOUNTED


class Capacities(NamedTuple):
    """Resource r has the steps from `first[r]` to `first[r + 1]`. Its first starts at 0, its last never ends.

    With shifts the last one has the level 0, and starts past the horizon.
    """

    first: np.ndarray
    start: np.ndarray  # [step]
    level: np.ndarray  # [step]


class Coupling(NamedTuple):
    """The rules that tie a job to more than its machine's working time and the ends of the jobs before it."""

    lags: Lags
    holds: Holds
    capacities: Capacities
    # Shaped like `Jobs.setup`, which has some long time in these places; or [0, 0, 0] if there are none.
    is_forbidden: np.ndarray
    setups_pause: bool
    is_forbidden_first: np.ndarray  # [machine, job]; likewise `Jobs.initial_setup` is long there


class Form(NamedTuple):
    """Read-only, contiguous arrays. Of `jobs`, only the times count: its costs are terms of `costs`."""

    jobs: Jobs  # a fixed machine shows in `eligible`
    first_end: np.ndarray  # [machine, job]: by its release and its fixed start
    last_end: np.ndarray  # [machine, job]: by its deadline and its fixed start; NEVER if free, -1 if barred
    pausable: np.ndarray  # [job], bool
    setups_wait: bool  # a setup begins only once the jobs have ended that its job must follow,
    setup_from: np.ndarray  # [job]: and not before this time, which otherwise is 0
    breaks: Breaks
    links: Links
    goal: Costs  # what is minimised, in steps of 1 / cost_scale
    costs: Costs  # the objective "cost", which breaks ties; the same object if it is the goal
    horizon: int  # every order that keeps the rules has a best timing that ends by then
    coupling: Coupling | None = (
        None  # without it the form is a relaxation, which is all that most engines see
    )


class Timing(NamedTuple):
    """`[job]` times of an order."""

    end: np.ndarray
    setup_start: np.ndarray | None = None  # None if each setup is as late as it can be


def uncoupled(form: Form) -> Form:
    return form if form.coupling is None else form._replace(coupling=None)


def is_regular(costs: Costs) -> bool:
    """No cost falls with time, so the earliest timing of an order is its best."""
    return not costs.valleys.any()


def is_dated(costs: Costs) -> bool:
    """Whether ends cost anything."""
    return bool(costs.terms[:, 1:].any())


def optional_jobs(form: Form) -> np.ndarray:
    """`[job]`: whether it may be rejected. Then so may all that must follow it."""
    return form.goal.rejection < INFINITY


def shortest_times(form: Form) -> np.ndarray:
    """`[job]`: its processing time on its fastest machine."""
    return np.where(form.jobs.eligible, form.jobs.processing, NEVER).min(axis=0)


def has_breaks(form: Form) -> bool:
    return bool((form.breaks.start < NEVER).any())


def has_changeovers(form: Form) -> np.ndarray:
    """`[machine]`: whether it matters which job comes right before which."""
    jobs, goal = form.jobs, form.goal
    takes_time = np.asarray(jobs.setup.any(axis=(1, 2)))[jobs.setup_table] | jobs.initial_setup.any(axis=1)
    return takes_time | np.asarray(goal.changeover.any(axis=(1, 2)))[goal.table]


def has_deadlines(form: Form) -> bool:
    return bool((form.jobs.eligible & (form.last_end < NEVER)).any())


def has_cross_links(form: Form) -> bool:
    """Whether a precedence may tie two machines together."""
    return len(form.first_end) > 1 and len(form.links.before) > 0


def pairs_of(links: Links) -> np.ndarray:
    """`[pair]` of (before, after)."""
    return np.stack(
        [links.before, np.repeat(np.arange(len(links.order)), np.diff(links.first_before))], axis=1
    )
