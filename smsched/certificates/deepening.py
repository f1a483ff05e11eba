"""Which bounds to try. The work grows steeply with the bound, and a proof that is cut short is none."""

import math
from collections.abc import Callable

from smsched.models.run import Run

Attempt = Callable[[int, float], int | None]  # from a bound and the most work to the work, if it is proven

_FIRST_STEPS = 8  # that would cover the gap
_GROWTH = 5  # of the work from one try to the next; all earlier tries then take a quarter of the last


def deepen(run: Run, attempt: Attempt, proven: int, goal: int, quick: int) -> None:
    """Try `goal` with `quick` work. Failing that, raise the bound in steps for as long as the run lasts."""
    if proven >= goal or attempt(goal, quick) is not None:
        return
    step, last_work = (goal - proven) / _FIRST_STEPS, quick / _GROWTH**2
    while proven < goal and not run.stopped:
        target = goal if proven + 1.25 * step >= goal else proven + math.ceil(step)
        is_least_step = target == proven + 1
        work = attempt(target, math.inf if is_least_step else _GROWTH**2 * last_work)
        if work is not None:
            growth = max(work / last_work, _GROWTH**0.75)
            step = (target - proven) * math.log(_GROWTH) / math.log(growth)
            proven, last_work = target, max(work, last_work)
        elif is_least_step:
            return
        else:
            step = (target - proven) / 2
