"""The papers' random instances with due dates. The same arguments always give the same problem."""

import math

import numpy as np

from smsched.models.limits import check_size
from smsched.models.machines import ParallelMachines, SingleMachine
from smsched.models.options import real_number, whole_number

# NumPy promises that this generator's draws never change, which it does not for `default_rng`.
Random = np.random.RandomState


def rosa(
    n_jobs: int, *, seed: int = 0, tardiness_factor: float = 0.3, due_range: float = 0.7, setups: bool = True
) -> SingleMachine:
    """Due windows and asymmetric setups, after Rosa et al. (2017), section 6.1.

    The paper crosses TF = 0.1, 0.3, 0.5, 0.8 (`tardiness_factor`) with RDD = 0.4, 0.7, 1.0, 1.3
    (`due_range`). It discards instances that break the triangle inequality, which never ends for many jobs;
    here each processing time is drawn from the values that keep it. `setups=False` gives the same jobs
    without their setups.
    """
    rng = seeded(seed, n_jobs)
    setup = _integers(rng, 5, 15, (n_jobs, n_jobs))
    processing = _integers(rng, _shortest_without_shortcut(setup), 40, n_jobs)
    tardiness_weight = _integers(rng, 1, 10, n_jobs)
    return SingleMachine(
        processing,
        window=_windows(rng, processing, tardiness_factor, due_range, least_width=0),
        earliness_weight=_integers(rng, 1, tardiness_weight, n_jobs),
        tardiness_weight=tardiness_weight,
        setup=setup if setups else None,
    )


def ribeiro(
    n_jobs: int, *, seed: int = 0, tardiness_factor: float = 0.2, due_range: float = 1.0
) -> SingleMachine:
    """Due windows and symmetric setups, after Ribeiro et al., section III.

    The paper crosses TF = 0.1, 0.2, 0.3, 0.4 (`tardiness_factor`) with RDD = 0.8, 1.0, 1.2 (`due_range`).
    The interval of window centres is multiplied by the total processing time, where the text divides.
    Earliness weights are rounded down to whole numbers.
    """
    rng = seeded(seed, n_jobs)
    processing = _integers(rng, 1, 100, n_jobs)
    tardiness_weight = _integers(rng, 20, 100, n_jobs)
    upper = np.triu(_integers(rng, 0, 50, (n_jobs, n_jobs)), 1)
    return SingleMachine(
        processing,
        window=_windows(rng, processing, tardiness_factor, due_range, least_width=1),
        earliness_weight=np.floor(tardiness_weight * rng.random_sample(n_jobs)),
        tardiness_weight=tardiness_weight,
        setup=upper + upper.T,
    )


def cicirello(
    n_jobs: int,
    *,
    seed: int = 0,
    tardiness_factor: float = 0.6,
    due_range: float = 0.25,
    setup_severity: float = 0.25,
) -> SingleMachine:
    """Weighted tardiness with setups and initial setups, in the scheme of Cicirello's 120 instances.

    That set crosses τ = 0.3, 0.6, 0.9 (`tardiness_factor`), R = 0.25, 0.75 (`due_range`) and
    η = 0.25, 0.75 (`setup_severity`). Its headers give the makespan estimate n (100 + 0.3 · mean setup).
    """
    rng = seeded(seed, n_jobs)
    mean_setup = 100 * real_number("setup_severity", setup_severity, 0, 1000)
    return SingleMachine(
        _integers(rng, 50, 150, n_jobs),
        _due_dates(rng, n_jobs, n_jobs * (100 + 0.3 * mean_setup), tardiness_factor, due_range),
        tardiness_weight=_integers(rng, 0, 10, n_jobs),
        setup=_integers(rng, 0, round(2 * mean_setup), (n_jobs, n_jobs)),
        initial_setup=_integers(rng, 0, round(2 * mean_setup), n_jobs),
    )


def nogueira(
    n_jobs: int,
    n_machines: int,
    *,
    seed: int = 0,
    tardiness_factor: float = 0.3,
    due_range: float = 0.25,
    setup_severity: float = 0.25,
) -> ParallelMachines:
    """Unrelated machines with their own setups, after Nogueira et al. (2014); the defaults are the paper's.

    `tardiness_factor` is τ, `due_range` R and `setup_severity` η. Setups are uniform on [2/3, 4/3] η p, for
    the mean processing time p. With the mean setup s, the makespan estimate is read as
    n/m (p + s (0.4 + 10 m²/n² - η/7)).
    """
    rng = seeded(seed, n_jobs, n_machines)
    severity = real_number("setup_severity", setup_severity, 0, 2.8)  # beyond, setups shorten the estimate
    processing = _integers(rng, 50, 100, (n_jobs, n_machines))
    mean_setup = severity * processing.mean()
    setup = _integers(rng, round(mean_setup * 2 / 3), round(mean_setup * 4 / 3), (n_machines, n_jobs, n_jobs))
    load = n_jobs / n_machines
    makespan = load * (processing.mean() + mean_setup * (0.4 + 10 / load**2 - severity / 7))
    return ParallelMachines(
        processing,
        _due_dates(rng, n_jobs, makespan, tardiness_factor, due_range),
        earliness_weight=_integers(rng, 1, 100, n_jobs),
        tardiness_weight=_integers(rng, 1, 100, n_jobs),
        setup=setup,
    )


def seeded(seed: int, n_jobs: int, n_machines: int = 1, *, has_full_tables: bool = True) -> Random:
    n, m = whole_number("n_jobs", n_jobs, 1), whole_number("n_machines", n_machines, 1)
    check_size(n, m, m * n * n * has_full_tables)
    return Random(np.random.MT19937([whole_number("seed", seed, 0), n, m]))


def _integers(
    rng: Random, least: int | np.ndarray, most: int | np.ndarray, shape: int | tuple[int, ...]
) -> np.ndarray:
    return rng.randint(least, most + 1, shape, dtype=np.int64)


def _shortest_without_shortcut(setup: np.ndarray) -> np.ndarray:
    """`[job]`: the least processing time at which a detour through it is no faster than a direct setup."""
    n = len(setup)
    if n > 200:  # setups of 5 to 15 never ask for more, and this many of them all but surely ask for 5
        return np.full(n, 5)
    saving = setup[:, None, :] - setup[:, :, None] - setup[None, :, :]  # [from, through, to]
    x, z, y = np.ogrid[:n, :n, :n]
    return saving.max(axis=(0, 2), where=(x != y) & (x != z) & (y != z), initial=1)


def _windows(
    rng: Random, processing: np.ndarray, tardiness_factor: float, due_range: float, least_width: int
) -> np.ndarray:
    n, total = len(processing), int(processing.sum())
    middle = 1 - real_number("tardiness_factor", tardiness_factor, 0, 1)
    half = real_number("due_range", due_range, 0, 1000) / 2
    centre = _integers(rng, round((middle - half) * total), round((middle + half) * total), n)
    width = _integers(rng, least_width, total // n, n)
    return np.stack([centre - width // 2, centre - width // 2 + width], axis=1)


def _due_dates(rng: Random, n: int, makespan: float, tardiness_factor: float, due_range: float) -> np.ndarray:
    """Lee and Pinedo's scheme: the share `tardiness_factor` of the due dates lies before a pivot."""
    tight = real_number("tardiness_factor", tardiness_factor, 0, 1)
    spread = real_number("due_range", due_range, 0, 1)
    pivot = round(makespan * (1 - tight))
    before = _integers(rng, math.ceil((1 - spread) * pivot), pivot, n)
    after = _integers(rng, pivot, pivot + int(max(makespan - pivot, 0) * spread), n)
    return np.where(rng.random_sample(n) < tight, before, after)
