"""One problem of the campaign: the runs that it gets, and what each of them must show."""

import faulthandler
import functools
import logging
import random
import traceback
import warnings
from collections import Counter
from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

import smsched
from smsched.exact.dp import node_solver
from smsched.models.run import Run
from smsched.solve import conflicts
from tests import coupled_oracles
from tests.campaign import coupled_trials, oracles
from tests.campaign.custom_oracle import Solutions
from tests.campaign.custom_trials import check_model, models_for
from tests.campaign.families import FAMILIES, families_of
from tests.campaign.oracles import FALSE_BOUND, NEVER
from tests.campaign.rule_families import stretched
from tests.campaign.rule_oracle import MONDAY, RuleOracle, with_only
from tests.campaign.squeezes import SQUEEZES
from tests.coupled_oracles import CoupledOracle
from tests.line_oracles import LineOracle

SHORT = 3  # problems of each family in the test suite, besides the witnesses of the faults
_SQUEEZED_RUNS = 4  # for each problem, which shares out the cost of its oracle
_MEMORY = {  # bytes: about one graph or stack
    "dp": (0, 30_000, 100_000, 400_000),
    "rules": (0, 30_000, 100_000, 400_000),
    "tour": (0, 3000, 30_000),
    "line": (0, 1000, 3000),
    "bnb": (0, 950, 1000, 1050, 1100),
}
_MIP_JOBS = 4  # more would take the MIPs too long
_PLENTY = 10_000  # iterations in which any of these problems must be proven
_FEW = 20  # iterations of a search
_SQUEEZED_SECONDS = 0.1  # ends a run on several threads, which `iterations` cannot do
_HUNG = 300  # seconds for one problem, compiling included


class Trial(NamedTuple):
    method: str
    options: dict  # for `smsched.solve`
    squeezes: dict  # a value for some of `SQUEEZES`
    must_prove: bool


class Failure(Exception):
    """Its text says what went wrong, and ends with a program that repeats it."""


def draw(seed, families=None):
    """The name of a family, a problem and its trials. Seeds in a row take the families in turn."""
    names = families or list(FAMILIES)
    name, rng = names[seed % len(names)], random.Random(seed)
    spec = FAMILIES[name](np.random.default_rng(seed))
    if spec.kind == "Custom":
        return name, spec, _custom_trials(rng, spec)
    if spec.kind == "Coupled":
        return name, spec, _coupled_trials(rng)
    if is_line(spec):
        plain = [_plain_trial(rng, method) for method in ("bnb", "auto")]
        cold = Trial("cpsat", {"warm_start": False, "threads": 1}, {}, must_prove=True)
        return name, spec, [*plain, cold, *(_squeezed_trial(rng, "line") for _ in range(_SQUEEZED_RUNS))]
    if name in families_of("tour"):
        plain = [_plain_trial(rng, method) for method in ("dp", "auto")]
        return name, spec, plain + [_squeezed_trial(rng, "tour") for _ in range(2 * _SQUEEZED_RUNS)]
    if name in families_of("cluster"):
        return name, spec, _as_stated(_cluster_trials(rng, "rules" if has_rules(spec) else "dp"))
    if has_rules(spec):
        return (
            name,
            spec,
            _as_stated(_rule_trials(rng, spec))
            + _presolved_trials(rng)
            + _mip_trials(spec)
            + _cap_trials(rng, spec),
        )
    exact = "bnb" if spec.kind == "FlowShop" else "dp"
    plain = [_plain_trial(rng, method) for method in (exact, "auto")]
    squeezed = [_squeezed_trial(rng, exact) for _ in range(_SQUEEZED_RUNS)]
    batched = _batch_trials(rng, exact) if exact == "dp" else []
    parallel = _parallel_trials(rng) if spec.kind == "ParallelMachines" else []
    presolved = _presolved_trials(rng)[:1] if parallel else []
    return name, spec, _as_stated(plain + squeezed + batched + parallel) + presolved


def _as_stated(trials):
    stated = {"as_stated": True, "no_tours": True}
    return [trial._replace(squeezes=trial.squeezes | stated) for trial in trials]


def _presolved_trials(rng):
    """The problem without its idle rules, in parts; and relaxed for the convex engines."""
    cold = {"warm_start": False, "threads": 1}
    return [
        Trial("dp", cold | {"iterations": _PLENTY}, {}, must_prove=True),
        Trial("dp", cold | {"iterations": 5}, {"convex_engines": True, "frozen_incumbent": True}, False),
        _plain_trial(rng, "auto")._replace(squeezes={"convex_engines": True}),
    ]


def _cap_trials(rng, spec):
    """Costs with several valleys are split by caps."""
    if "cost_curve" not in spec.arguments:
        return []
    options = {"warm_start": False, "threads": 1, "iterations": _PLENTY}
    return _as_stated(
        [Trial("dp", options, {"caps": 0}, must_prove=True), _squeezed_trial(rng, "rules", "costs")]
    )


def _mip_trials(spec):
    if len(spec.arguments["processing"]) > _MIP_JOBS or spec.arguments.keys() & {"stretch", "shifts"}:
        return []
    names = [name for name in smsched.methods(problem_of(spec)) if name in ("mip-arc", "mip-time")]
    return [Trial(name, {"warm_start": False, "threads": 1}, {}, must_prove=True) for name in names]


def _custom_trials(rng, spec):
    """Each kind of model with all that helps it; and with the tree alone, under squeezes."""
    models, trials = models_for(spec), []
    for model in models:
        options = {"model": model, "threads": rng.choice([1, 1, 2]), "time_limit": 20}
        trials.append(Trial("hybrid", options, {"as_if_large": True}, must_prove=True))
    for _ in range(_SQUEEZED_RUNS):
        options = {"model": rng.choice(models), "threads": 1, "time_limit": 1}
        trials.append(Trial("hybrid", options, _some_squeezes(rng, "custom"), must_prove=False))
    return trials


def _coupled_trials(rng):
    """`dp` relaxes these problems, so it need not prove them."""
    cold, seed = {"warm_start": False, "threads": 1}, rng.randrange(100)
    frozen = {"frozen_incumbent": True}
    return [
        Trial("premises", {}, {}, must_prove=False),
        Trial("timings", {"seed": seed}, {}, must_prove=False),
        Trial("cpsat", cold | {"threads": rng.choice([1, 1, 2])}, {}, must_prove=True),
        Trial("cpsat", cold, {"tight_ceiling": True}, must_prove=True),
        _plain_trial(rng, "auto"),
        Trial("heuristic", {"seed": seed, "threads": 1, "iterations": _FEW}, {}, must_prove=False),
        Trial("dp", cold | {"iterations": _PLENTY}, {}, must_prove=False),
        Trial(
            "dp", cold | {"iterations": 5}, _some_squeezes(rng, "rules", "coupled") | frozen, must_prove=False
        ),
        Trial("dp", cold | {"iterations": 5}, {"machine_periods": 1} | frozen, must_prove=False),
    ]


def has_rules(spec):
    return "objective" in spec.arguments


def is_line(spec):
    return spec.kind == "FlowShop" and has_rules(spec)


def oracle_of(spec):
    """For a problem with rules."""
    return (LineOracle if is_line(spec) else RuleOracle)(spec.arguments)


def problem_of(spec):
    if spec.kind == "Coupled":
        return coupled_oracles.problem_of(spec.arguments)
    with warnings.catch_warnings(action="ignore"):  # such as of weights without a due date
        problem = getattr(smsched, spec.kind)(**stretched(spec.arguments))
    return problem.with_calendar(MONDAY, "hours") if "shifts" in spec.arguments else problem


def optimum_of(spec):
    """`NEVER` if there is no schedule."""
    if spec.kind == "Custom":
        return Solutions(spec.arguments).least(spec.arguments["goal"])
    if spec.kind == "Coupled":
        best = coupled_trials.best_of(spec.arguments)
        return best.objective if best else NEVER
    return oracle_of(spec).least() if has_rules(spec) else oracles.optimum(spec)


def _rule_trials(rng, spec):
    """CP-SAT runs cold, and from a schedule whose cost narrows its model."""
    cold = Trial("cpsat", {"warm_start": False, "threads": rng.choice([1, 1, 2])}, {}, must_prove=True)
    trials = [
        cold,
        Trial("cpsat", {"warm_start": False, "threads": 1}, {"tight_ceiling": True}, must_prove=True),
    ]
    trials += [_plain_trial(rng, method) for method in ("dp", "auto")]
    trials += [_squeezed_trial(rng, "rules") for _ in range(_SQUEEZED_RUNS)] + _batch_trials(rng, "rules")
    return [trial for trial in trials if trial.method in smsched.methods(problem_of(spec))]


def _batch_trials(rng, exact):
    """These problems are too small to get the batch graph by themselves."""
    plain = Trial(
        "dp", {"warm_start": False, "threads": 1, "iterations": _PLENTY}, {"batches": True}, must_prove=True
    )
    return [plain, *(_squeezed_trial(rng, exact, "batch") for _ in range(_SQUEEZED_RUNS // 2))]


def _cluster_trials(rng, exact):
    """These problems are too small to get the cluster graph, or to climb on either graph, by themselves."""
    options = {"warm_start": False, "threads": 1, "iterations": _PLENTY}
    return [
        Trial("dp", options, {"clusters": rng.randrange(100)}, must_prove=True),
        *(_squeezed_trial(rng, exact, "cluster") for _ in range(_SQUEEZED_RUNS)),
        *(_squeezed_trial(rng, exact, "batch", "climbing") for _ in range(_SQUEEZED_RUNS // 2)),
    ]


def _parallel_trials(rng):
    """Labels that go backward on identical machines, and caps on others; each on both graphs."""
    options = {"warm_start": False, "threads": 1, "iterations": _PLENTY}
    plain = Trial("dp", options, {"backward": True, "caps": 0}, must_prove=True)
    trials = [plain, _squeezed_trial(rng, "dp", "parallel")]
    trials += [trial._replace(squeezes=trial.squeezes | {"batches": True}) for trial in trials]
    again = {"second_try": 1, "beam": 1, "frozen_incumbent": True}
    return [*trials, Trial("dp", options | {"iterations": 1}, again, must_prove=False)]


def _plain_trial(rng, method):
    options = {
        "warm_start": rng.random() < 0.2,
        "seed": rng.randrange(100),
        "threads": rng.choice([1, 1, 2, 3]),
    }
    if options["threads"] == 1 and method != "auto":  # `auto` would spend them all on its search
        options["iterations"] = _PLENTY
    return Trial(method, options, {}, must_prove=True)


def _some_squeezes(rng, *proofs):
    return {
        name: rng.choice(squeeze.values)
        for name, squeeze in SQUEEZES.items()
        if set(proofs) & set(squeeze.proofs.split()) and rng.random() < squeeze.chance
    }


def _squeezed_trial(rng, exact, *also):
    squeezes = _some_squeezes(rng, exact, *also)
    options = {"warm_start": False, "threads": 1, "iterations": rng.choice([1, 5])}
    if "frozen_incumbent" not in squeezes and rng.random() < (0.5 if exact == "bnb" else 0.1):
        options = {"warm_start": False, "threads": rng.choice([2, 3]), "time_limit": _SQUEEZED_SECONDS}
    if rng.random() < 0.2:
        options["memory_limit"] = rng.choice(_MEMORY[exact])
    method = {"rules": "dp", "tour": "dp", "line": "bnb"}.get(exact, exact)
    return Trial("auto" if rng.random() < 0.15 else method, options, squeezes, must_prove=False)


def run_problem(seed, families=None):
    """Returns counts of what happened. Raises `Failure`."""
    name, spec, trials = draw(seed, families)
    optimum = optimum_of(spec)
    counts = Counter(problems=1, infeasible=optimum == NEVER)
    for trial in trials:
        try:
            counts += check(spec, trial, optimum)
        except Exception as error:
            what = str(error) if isinstance(error, AssertionError) and error.args else traceback.format_exc()
            raise Failure(f"seed {seed}, family {name}: {what}\n\n{reproducer(spec, trial)}") from None
    return counts


def run_watched(seed, families):
    """`run_problem` for a process of its own."""
    with _watched():
        return run_problem(seed, families)


def shows_false_bound(name, seed, method):
    """In the cold runs of one method. Other failures do not show that the campaign tests a proof."""
    spec, trials, optimum = _with_optimum(name, seed)
    for trial in trials:
        try:
            with _watched():
                if trial.method == method and not trial.options.get("warm_start"):
                    check(spec, trial, optimum)
        except Exception as error:
            if str(error).startswith(FALSE_BOUND):
                return True
    return False


@functools.cache
def _with_optimum(name, seed):
    _, spec, trials = draw(seed, [name])
    return spec, trials, optimum_of(spec)


@contextmanager
def _watched():
    """Ends the process if a kernel hangs."""
    logging.getLogger("smsched").setLevel(logging.ERROR)  # running out of memory is meant
    faulthandler.dump_traceback_later(_HUNG, exit=True)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()


def reproducer(spec, trial):
    return (
        "from math import inf\n"
        "from tests.campaign.families import Spec\n"
        "from tests.campaign.trials import Trial, check\n\n"
        f"check(\n    {spec!r},\n    {trial!r},\n)\n"
    )


def check(spec, trial, optimum=None):
    """Solve a problem, and assert all that the result claims."""
    optimum = optimum_of(spec) if optimum is None else optimum
    if spec.kind == "Coupled" and coupled_trials.is_refused(spec.arguments):
        return Counter(refused=1)
    if trial.method == "premises":
        return coupled_trials.check_premises(spec.arguments)
    if trial.method == "timings":
        return coupled_trials.check_timings(spec.arguments, **trial.options)
    offset = 0 if spec.kind == "Custom" or optimum == NEVER else problem_of(spec).objective_offset
    with ExitStack() as patches:
        for name, value in trial.squeezes.items():
            patches.enter_context(SQUEEZES[name].patch(value, optimum + offset))
        return (check_model if spec.kind == "Custom" else _check_method)(spec, trial, optimum)


def _check_method(spec, trial, optimum):
    problem, bounds, prove = problem_of(spec), [-NEVER], Run.prove

    def watched(run, bound):
        if run.problem is problem:
            bounds.append(bound - problem.objective_offset if bound < NEVER else bound)
        prove(run, bound)

    with ExitStack() as patches:
        splits = patches.enter_context(
            patch.object(node_solver, "candidate_splits", wraps=node_solver.candidate_splits)
        )
        patches.enter_context(patch.object(Run, "prove", watched))
        explain = patches.enter_context(
            patch.object(conflicts, "infeasibility", return_value=smsched.InfeasibleError([]))
        )
        try:
            result = smsched.solve(problem, trial.method, **trial.options)
        except (smsched.InfeasibleError, TimeoutError) as error:
            result = error
        finally:  # a false bound may well have caused another error
            assert max(bounds) <= optimum, f"{FALSE_BOUND}, {optimum}: {max(bounds)}"

    if explain.called:
        proven = True
        if trial.method == "cpsat" and "tight_ceiling" not in trial.squeezes:  # once for each problem
            _check_conflict(spec, conflicts.find_conflict(*explain.call_args.args))
    elif isinstance(result, Exception):
        assert isinstance(result, TimeoutError), f"a method offers an order that breaks the rules: {result}"
        proven = False
    else:
        proven = _check_result(spec, result, optimum)
    assert proven or not trial.must_prove, f"no proof of {optimum}: the bound is {max(bounds)}"
    return Counter({"runs": 1, trial.method: 1, "proven": proven, "branched": splits.called})


def _check_result(spec, result, optimum):
    """Says if it is proven."""
    bound = max(result.lower_bound, *(point.bound for point in result.trace))
    assert bound <= optimum, f"{FALSE_BOUND}, {optimum}: {bound}, with the status {result.status}"
    cost = _cost_of(spec, result.schedule)
    assert cost == result.objective, f"the objective is {result.objective}, but the schedule costs {cost}"
    assert cost >= optimum, f"the oracle's optimum, {optimum}, is above a schedule of cost {cost}"
    proven = result.status == "optimal"
    assert proven == (result.lower_bound == cost), f"{result.status} at {cost} with a bound of {bound}"
    return proven


def _cost_of(spec, schedule):
    if spec.kind == "Coupled":
        return coupled_trials.check_schedule(CoupledOracle(spec.arguments), schedule)
    timed = schedule.sequences, np.nan_to_num(schedule.end).astype(np.int64).tolist()
    return oracle_of(spec).cost_of(*timed) if has_rules(spec) else oracles.cost_of(spec, *timed)


def _check_conflict(spec, rules):
    only = coupled_trials.with_only if spec.kind == "Coupled" else with_only
    cost = optimum_of(spec._replace(arguments=only(spec.arguments, rules)))
    assert cost == NEVER, f"{FALSE_BOUND}: a schedule keeps these rules, which are said to conflict: {rules}"
