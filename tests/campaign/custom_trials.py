"""Builds a custom model from a `Spec`, solves it, and asserts all that it claims."""

import warnings
from collections import Counter
from unittest.mock import patch

import numpy as np

import smsched
from smsched.exact.custom.attempts import Attempts
from tests.campaign.custom_oracle import feature
from tests.campaign.oracles import FALSE_BOUND, NEVER
from tests.rule_oracles import problem_of

_BIG_M, _NOISE = 3000, 1e-5


def models_for(spec):
    """Names for `mip_model`, where None is its default, or "cpsat"."""
    has_arcs = any(symbol[0] == "arc" for symbol in _symbols(spec))
    if spec.arguments["parts"] > 1:
        return [None, "mip-arc"]
    if has_arcs:  # a time-indexed MIP may have none
        return ["cpsat", *[None] * ("downtime" not in spec.arguments["problem"])]
    return ["cpsat", None, "mip-time"]


def built(spec, name):
    """The model, and the user's variables."""
    given = spec.arguments
    with warnings.catch_warnings(action="ignore"):  # such as of weights without a due date
        problem = problem_of(given["problem"])
    if name == "cpsat":
        model = smsched.cpsat_model(problem)
        variables = [model.cp.new_int_var(*both, f"v{at}") for at, both in enumerate(given["variables"])]
    else:
        model = smsched.mip_model(problem, name)
        variables = [
            model.lp.add_variable(f"v{at}", *both, "Integer" if both[1] < 3 or at < 3 else "Continuous")
            for at, both in enumerate(given["variables"])
        ]

    def total(terms):
        return sum(
            (factor * _variable(model, variables, *symbol) for symbol, factor in terms), 0 * model.end[0]
        )

    for end in model.end:
        model.add(end <= given["last_end"])
    for terms, least, condition in given["rows"]:
        binary, value = (variables[condition[0]], condition[1]) if condition else (None, None)
        if condition is None:
            model.add(total(terms) >= least)
        elif name == "cpsat":
            model.add(total(terms) >= least).only_enforce_if(binary if value else ~binary)
        else:
            model.add(total(terms) + _BIG_M * (1 - binary if value else binary) >= least)
    if given["goal"] != [(("own",), 1)]:
        model.minimize(total(given["goal"]))
    return model, variables


def check_model(spec, trial, optimum):
    options, bounds, raise_bound = dict(trial.options), [-np.inf], Attempts.raise_bound
    model, variables = built(spec, options.pop("model"))

    def watched(attempts, bound):
        raise_bound(attempts, bound)
        if attempts.task.horizon >= spec.arguments["last_end"]:
            bounds.append(min(attempts.answer.bound, NEVER))

    with patch.object(Attempts, "raise_bound", watched):
        try:
            schedule = model.solve(**options)
            bounds.append(model.bound)
        except TimeoutError:
            schedule = None
        except smsched.InputError as error:
            is_refuted = "no schedule meets" in str(error) or isinstance(error, smsched.InfeasibleError)
            assert is_refuted or not trial.must_prove, str(error)
            schedule = None
            bounds += [NEVER] * is_refuted
        finally:
            assert max(bounds) <= optimum + _NOISE, f"{FALSE_BOUND}, {optimum}: {max(bounds)}"
    if schedule is not None:
        _check_solution(spec, model, variables, schedule)
        is_whole = not hasattr(model, "lp") or hasattr(model, "ends_at")
        assert model.value >= optimum - _NOISE or not is_whole, (
            f"{model.value} is below the optimum, {optimum}"
        )
    proven = bool(model.status == "optimal" or max(bounds) == NEVER)
    assert proven or not trial.must_prove, f"no proof of {optimum}: the bound is {max(bounds)}"
    return Counter({"runs": 1, "hybrid": 1, "proven": proven, "branched": model.stats.get("nodes", 0) > 2})


def _check_solution(spec, model, variables, schedule):
    previous = np.full(schedule.problem.n_jobs, -1)
    for sequence in schedule.sequences:
        previous[sequence[1:]] = sequence[:-1]
    arrays = [
        np.nan_to_num(each)[None] for each in (schedule.machine, previous, schedule.start, schedule.end)
    ]
    used = {symbol[1] for symbol in _symbols(spec) if symbol[0] == "variable"}
    used |= {condition[0] for _, _, condition in spec.arguments["rows"] if condition}
    chosen = {at: model.value_of(variables[at]) for at in used}

    def value(kind, *at):
        if kind in ("own", "variable"):
            return chosen[at[0]] if at else schedule.objective
        return feature(kind, at, *arrays, schedule.problem.window)[0]

    def total(terms):
        return sum(factor * value(*symbol) for symbol, factor in terms)

    for terms, least, condition in spec.arguments["rows"]:
        is_excused = condition and chosen[condition[0]] != condition[1]
        assert is_excused or total(terms) >= least - _NOISE, f"the solution breaks {terms} >= {least}"
    cost = total(spec.arguments["goal"])
    is_loose = model.status != "optimal" and model.value > cost  # a slack may exceed its true value
    assert is_loose or abs(cost - model.value) <= _NOISE, f"the value is {model.value}, but it costs {cost}"


def _symbols(spec):
    sums = [spec.arguments["goal"], *(terms for terms, _, _ in spec.arguments["rows"])]
    return [symbol for terms in sums for symbol, _ in terms]


def _variable(model, variables, kind, *at):
    if kind in ("own", "variable"):
        return variables[at[0]] if at else model.objective
    if kind == "arc" and model.problem.n_machines == 1:
        at = at[:2]
    return getattr(model, kind)[at if len(at) > 1 else at[0]]
