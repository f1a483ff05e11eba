"""One machine, and parallel machines."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smsched.models.changeovers import Changeovers
from smsched.models.errors import InfeasibleError, InputError
from smsched.models.inputs.alignment import aligned
from smsched.models.inputs.numbers import as_array, from_integers, frozen
from smsched.models.limits import check_size
from smsched.models.machine_problem import MachineProblem as MachineProblem
from smsched.models.options import whole_number
from smsched.models.problem import Sequences, check_names, label
from smsched.models.resource import Resource

WithGaps = ArrayLike | Sequence[float | None]


class SingleMachine(MachineProblem):
    """Jobs on one machine.

    Args:
        processing: `[job]` durations.
        due: `[job]` due dates for completion, or one for all jobs. None or NaN: that job is never late.
        window: `[job]` of (earliest, latest) completion, in place of `due`. Either end may be None.
        earliness_weight: Cost per time unit early. Defaults to 0 with `due` and to 1 with `window`.
        tardiness_weight: Cost per time unit late.
        setup: `[previous][next]` time between adjacent jobs. The diagonal is ignored. Tables of a single
            row, `[machine][0][next]`, hold whatever ran before. `inf` forbids a changeover. Or the rules
            of `Changeovers`.
        initial_setup: `[job]` setup of a job that runs first; `inf` if it may not.
        release: `[job]` earliest start of processing. A setup may run before it.
        names: `[job]` distinct names; by default the indices.
        family: `[job]` 0-based row of each job in a `setup` given by family, whose diagonal then counts.
        family_names: A distinct name for each row of such a `setup`; by default F0, F1 and so on.
        precision: Round the times to this many decimals, or to this step if it is below 1. By default they
            are only rounded if they have too many decimals to be exact.
        deadline: `[job]`: it must end by then. None or NaN: no deadline.
        precedence: Pairs (before, after) of job indices: `after` starts no earlier than `before` ends.
            With (before, after, least, most) it starts between these lags after that; `most` may be None.
        downtime: Pairs (from, to) in which nothing is done. Processing and setups pause, and then carry on.
        shifts: Working hours for every week, as in "Mon-Fri 08:00-16:00". They need `with_calendar`.
        fixed_machine: `[job]`: the index of its machine, or None.
        fixed_start: `[job]`: when its processing starts, or None. At 0 it is running, and needs no setup.
        pausable: `[job]`: False if its processing must fit between two downtimes.
        late_fee: `[job]`: paid once if it ends after its due date.
        completion_weight: `[job]`: cost per time unit until it ends.
        setup_cost: The cost per time unit of setup, or a table like `setup` of the cost of each changeover.
        objective: "cost", the sum of all costs, or "makespan", "max_tardiness", "max_lateness", "late_jobs",
            "setup_time" or "total_completion". By default "cost", or "makespan" if nothing has a cost.
        cost_curve: `[job]`: None, or points (end, cost) in order of time. The cost is straight between them
            and constant outside. Two points at one time are a jump, at which the lower counts. A function
            of the end is tabulated up to the horizon.
        machine_cost: `[job][machine]`: paid if the job runs there.
        rejection_cost: `[job]`: it may be left out at this cost. None or NaN: it must run. A job runs only
            if its predecessors do.
        anticipatory_setups: False if a setup must wait for its job's release and predecessors.
        resources: The tools and crews that jobs share, each a `Resource` or a dict of its arguments.
        pausable_setups: False if a setup must fit between two downtimes.
        overtime: Pairs (from, to) in which the machine works despite its shifts, but not despite downtime.
        margin: Aim so much before each due date. Costs count from there, but lateness from the true date.
        frozen_jobs: Jobs that come first, in this order. Their times are free.
        previous: The plan to start from and to stay near to, as `replan` states it.
    """

    kind = "one machine"

    def __init__(
        self,
        processing: ArrayLike,
        due: WithGaps | None = None,
        *,
        window: ArrayLike | None = None,
        earliness_weight: ArrayLike | None = None,
        tardiness_weight: ArrayLike = 1,
        setup: ArrayLike | Changeovers | None = None,
        initial_setup: ArrayLike | None = None,
        release: ArrayLike | None = None,
        names: Iterable[object] | None = None,
        family: ArrayLike | None = None,
        family_names: Iterable[object] | None = None,
        precision: float | None = None,
        deadline: WithGaps | None = None,
        precedence: Iterable[Sequence[Any]] | None = None,
        downtime: ArrayLike | Mapping[int, ArrayLike] | None = None,
        shifts: str | Iterable[str] | Mapping[int, str | Iterable[str]] | None = None,
        fixed_machine: WithGaps | None = None,
        fixed_start: WithGaps | None = None,
        pausable: ArrayLike | None = None,
        late_fee: ArrayLike | None = None,
        completion_weight: ArrayLike | None = None,
        setup_cost: ArrayLike | None = None,
        objective: str | None = None,
        cost_curve: Iterable[Any] | Callable[[Any], float] | None = None,
        machine_cost: ArrayLike | None = None,
        rejection_cost: WithGaps | None = None,
        anticipatory_setups: bool = True,
        resources: Iterable[Resource | Mapping[str, Any]] | None = None,
        pausable_setups: bool = True,
        overtime: ArrayLike | Mapping[int, ArrayLike] | None = None,
        margin: float = 0,
        frozen_jobs: Iterable[Any] | None = None,
        previous: Mapping[str, Any] | None = None,
    ) -> None:
        given = aligned(
            processing=processing, due=due, window=window, earliness_weight=earliness_weight,
            tardiness_weight=tardiness_weight, setup=setup, initial_setup=initial_setup, release=release,
            names=names, family=family, family_names=family_names, precision=precision, deadline=deadline,
            precedence=precedence, downtime=downtime, shifts=shifts, fixed_machine=fixed_machine,
            fixed_start=fixed_start, pausable=pausable, late_fee=late_fee, margin=margin,
            completion_weight=completion_weight, setup_cost=setup_cost, objective=objective,
            cost_curve=cost_curve, machine_cost=machine_cost, rejection_cost=rejection_cost,
            anticipatory_setups=anticipatory_setups, resources=resources, pausable_setups=pausable_setups,
            overtime=overtime, frozen_jobs=frozen_jobs, previous=previous,
        )  # fmt: skip
        array = as_array("processing", given["processing"])
        if array.ndim != 1 or not array.size:
            raise InputError(
                f"processing: expected one time per job and at least one job, got shape {array.shape}"
            )
        check_size(len(array))
        vars(self).update(names=check_names("names", given["names"], len(array)), machine_names=("M0",))
        self._build(array[:, None], given, gaps=False)

    @property
    def processing(self) -> np.ndarray:
        return from_integers(self._outline.processing[0], self.time_scale)

    @property
    def initial_setup(self) -> np.ndarray:
        return self._initial_setups()[0]

    def arguments(self) -> dict[str, Any]:
        given = super().arguments().items()
        return {k: value[0] if k == "initial_setup" else value for k, value in given if k != "machine_names"}


class ParallelMachines(MachineProblem):
    """Each job runs on one of several machines.

    Takes the arguments of `SingleMachine`, with these differences.

    Args:
        processing: `[job][machine]`, None or NaN where the machine cannot run the job; or `[job]` for
            identical machines.
        machines: The number of identical machines.
        setup: `[previous][next]` for all machines, or `[machine][previous][next]`.
        initial_setup: `[job]` or `[machine][job]`.
        machine_names: `[machine]` distinct names; by default M0, M1 and so on.
        cost_curve: `[job]`, or `[job][machine]`.
        downtime: Pairs for all machines, or a dict from a machine's index to its pairs.
        overtime: Likewise.
        shifts: One may name its machine, as in "Press 1: Sat 06:00-12:00".
        frozen_jobs: A list for each machine, or a dict from a machine to its list.
    """

    kind = "parallel machines"

    def __init__(
        self,
        processing: ArrayLike | Sequence[Sequence[float | None]],
        due: WithGaps | None = None,
        *,
        machines: int | None = None,
        window: ArrayLike | None = None,
        earliness_weight: ArrayLike | None = None,
        tardiness_weight: ArrayLike = 1,
        setup: ArrayLike | Changeovers | None = None,
        initial_setup: ArrayLike | None = None,
        release: ArrayLike | None = None,
        names: Iterable[object] | None = None,
        family: ArrayLike | None = None,
        family_names: Iterable[object] | None = None,
        machine_names: Iterable[object] | None = None,
        precision: float | None = None,
        deadline: WithGaps | None = None,
        precedence: Iterable[Sequence[Any]] | None = None,
        downtime: ArrayLike | Mapping[int, ArrayLike] | None = None,
        shifts: str | Iterable[str] | Mapping[int, str | Iterable[str]] | None = None,
        fixed_machine: WithGaps | None = None,
        fixed_start: WithGaps | None = None,
        pausable: ArrayLike | None = None,
        late_fee: ArrayLike | None = None,
        completion_weight: ArrayLike | None = None,
        setup_cost: ArrayLike | None = None,
        objective: str | None = None,
        cost_curve: Iterable[Any] | Callable[[Any], float] | None = None,
        machine_cost: ArrayLike | None = None,
        rejection_cost: WithGaps | None = None,
        anticipatory_setups: bool = True,
        resources: Iterable[Resource | Mapping[str, Any]] | None = None,
        pausable_setups: bool = True,
        overtime: ArrayLike | Mapping[int, ArrayLike] | None = None,
        margin: float = 0,
        frozen_jobs: Iterable[Any] | None = None,
        previous: Mapping[str, Any] | None = None,
    ) -> None:
        given = aligned(
            processing=processing, due=due, window=window, earliness_weight=earliness_weight,
            tardiness_weight=tardiness_weight, setup=setup, initial_setup=initial_setup, release=release,
            names=names, family=family, family_names=family_names, precision=precision, deadline=deadline,
            precedence=precedence, downtime=downtime, shifts=shifts, fixed_machine=fixed_machine,
            fixed_start=fixed_start, pausable=pausable, late_fee=late_fee, margin=margin,
            completion_weight=completion_weight, setup_cost=setup_cost, objective=objective,
            cost_curve=cost_curve, machine_cost=machine_cost, rejection_cost=rejection_cost,
            anticipatory_setups=anticipatory_setups, resources=resources, pausable_setups=pausable_setups,
            overtime=overtime, machine_names=machine_names, frozen_jobs=frozen_jobs, previous=previous,
        )  # fmt: skip
        array = as_array("processing", given["processing"])
        if array.ndim not in (1, 2) or not array.size:
            raise InputError(
                f"processing: expected [job][machine] with at least one of each, got shape {array.shape}"
            )
        if machines is None:
            if array.ndim == 1:
                raise InputError(
                    "processing: give a time per job and machine, or machines= for identical ones"
                )
            machines = array.shape[1]
        machines = whole_number("machines", machines, 1)
        if array.ndim == 2 and array.shape[1] != machines:
            raise InputError(
                f"machines: {machines} does not match the {array.shape[1]} columns of processing"
            )
        check_size(len(array), machines)
        vars(self).update(
            names=check_names("names", given["names"], len(array)),
            machine_names=check_names("machine_names", given["machine_names"], machines, "M"),
        )
        self._build(np.broadcast_to(array.reshape(len(array), -1), (len(array), machines)), given, gaps=True)

    @property
    def processing(self) -> np.ndarray:
        """`[job][machine]`; NaN where the machine cannot run the job."""
        given = self.unfixed or self._outline
        times = from_integers(given.processing.T, self.time_scale)
        return times if given.eligible.all() else frozen(np.where(given.eligible.T, times, np.nan))

    @property
    def initial_setup(self) -> np.ndarray:
        """`[machine][job]`."""
        return self._initial_setups()

    def sequences_of(self, order: Any) -> Sequences:
        sequences = super().sequences_of(order)
        for machine, sequence in enumerate(sequences):
            for job in sequence:
                if not self._outline.eligible[machine, job]:
                    where = label("machine", self.machine_names, machine)
                    if self.unfixed and self.unfixed.eligible[machine, job]:
                        raise InfeasibleError([f"{self.label(job)} runs on {where}, but is fixed to another"])
                    raise InputError(f"order: {self.label(job)} cannot run on {where}; move it to another")
        return sequences
