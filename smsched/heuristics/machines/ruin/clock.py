"""From a machine's working time to the clock and back, in kernels."""

from smsched.heuristics.machines.ruin.model import Model
from smsched.kernels.jit import inline, inner
from smsched.models.form.lookups import worked_by


@inline
def _next_break(model: Model, machine: int, worked: int) -> int:
    """`break_by_work`, in about constant time."""
    breaks, index = model.form.breaks, model.breaks
    bucket = min(max(worked, 0) >> index.shift, index.first.shape[1] - 1)
    at = index.first[index.calendar[machine], bucket]
    while breaks.worked[at] < worked and at < breaks.last[machine]:
        at += 1
    return at


@inline
def on_clock(model: Model, machine: int, worked: int) -> int:
    """The first moment by which the machine has worked so long."""
    if not model.pauses:
        return worked
    at = _next_break(model, machine, worked)
    return model.form.breaks.start[at] - (model.form.breaks.worked[at] - worked)


@inner
def in_working_time(model: Model, machine: int, time: int) -> int:
    return worked_by(model.form.breaks, machine, time) if model.pauses else time


@inner
def unbroken(model: Model, machine: int, job: int, worked: int) -> int:
    """The first end from `worked` on that leaves no break inside the job."""
    breaks, length = model.form.breaks, model.form.jobs.processing[machine, job]
    at = _next_break(model, machine, worked - length + 1)
    while breaks.worked[at] < worked and at < breaks.last[machine]:
        worked = breaks.worked[at] + length
        at += 1
    return worked
