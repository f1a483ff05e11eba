"""Describes the interface of whichever smsched is imported, and says where it breaks an earlier one."""

import argparse
import inspect
import re
from collections import defaultdict
from functools import reduce
from importlib import import_module
from pathlib import Path

import smsched
from smsched import cli
from smsched.models.run import Run
from smsched.solve.table import METHODS

REQUIRED = "required"
_BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def problems():
    single = smsched.SingleMachine(
        [3, 1.5, 4],
        window=[(2, 4), (8, 9), (6, 8)],
        tardiness_weight=[2, 1, 5],
        setup=[[0, 1, 2], [1, 0, 1], [0.5, 3, 0]],
        initial_setup=1,
        release=[0, 2, 1],
        names=["red", "white", "blue"],
    )
    parallel = smsched.ParallelMachines(
        [[3, 5], [None, 2], [4, 4]], [3, 2, 4], setup=[[1, 2], [3, 0]], family=[0, 1, 0]
    )
    return {
        "single": single,
        "dated": single.with_calendar("2025-03-03T08:00", "hours"),
        "parallel": parallel,
        "shop": smsched.FlowShop([[5, 2], [1, 6], [4, 4]], machine_names=["saw", "drill"]),
        "rules": smsched.ParallelMachines(
            [[3, 5], [None, 2], [4, 4]],
            [3, None, 4],
            deadline=[None, 9, None],
            precedence=[(0, 2)],
            shifts=["Mon-Fri 06:00-12:00"],
            pausable=True,
            late_fee=[0, 0, 5],
        ).with_calendar("2025-03-03T08:00", "hours"),
        "line": smsched.FlowShop(
            [[5, 2], [1, 6], [4, 4]],
            due=[7, 8, None],
            setup=[[0, 1, 2], [1, 0, 1], [2, 3, 0]],
            buffers="blocking",
        ),
    }


def public_names():
    """By module, from the manual's table."""
    page = Path(smsched.__file__).parents[1] / "docs" / "api.md"
    table, listed = page.read_text("utf-8").partition("## What is public")[2], defaultdict(set)
    for modules, names in re.findall(r"^\| (`.*?) \| (.*?) \|", table, re.M):
        for module in re.findall(r"`(.*?)`", modules):
            listed[module] |= set(re.findall(r"`(.*?)`", names))
    return listed


def objects(store):
    """One of each class that users get to hold, since some attributes exist only on instances."""
    single, _, parallel, shop, rules, line = problems().values()
    result, study = smsched.solve(single, "edd"), smsched.Study.load(store)
    found = {
        "SingleMachine": single,
        "ParallelMachines": parallel,
        "FlowShop": shop,
        "Result": result,
        "Schedule": result.schedule,
        "trace point": result.trace[0],
        "Study": study,
        "kruskal_wallis": study.kruskal_wallis(),
        "friedman": study.friedman(),
        "InfeasibleError": smsched.io.InfeasibleError(["a fault"]),
        "taillard_bounds": lookup("smsched.generators.taillard_bounds:taillard_bounds")(1),
        "Run": Run(single),
        "cpsat_model": smsched.cpsat_model(parallel),
        "cpsat_model of a flow shop": smsched.cpsat_model(shop),
        "cpsat_model with shop rules": smsched.cpsat_model(rules),
        "cpsat_model of a line": smsched.cpsat_model(line),
    }
    models = {"mip-gomes": single, "mip-kirlik": single, "mip-morabito": parallel, "mip-positional": shop}
    return found | {name: smsched.mip_model(problem, name) for name, problem in models.items()}


def lookup(path, held=None):
    """Follows module:name, or key:attribute to one of the objects in `held`."""
    owner, names = path.split(":")
    return reduce(
        getattr, names.split("."), import_module(owner) if owner.startswith("smsched") else held[owner]
    )


def parameters(value):
    """By name, how a function or class takes each argument; nothing for other values."""
    if not (inspect.isroutine(value) or inspect.isclass(value)):
        return {}
    try:
        listed = inspect.signature(value).parameters.values()
    except ValueError:  # inherited from a built-in
        return {}
    found = {}
    for position, p in enumerate(listed):
        starred = p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        found[p.name] = {"default": REQUIRED if p.default is p.empty and not starred else _shown(p.default)}
        found[p.name] |= {"position": position} if p.kind.name in _BY_POSITION else {}
        found[p.name] |= {"takes": "many" if starred else "one"}
        found[p.name] |= {"keyword": True} if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY) else {}
    return found


def methods():
    """The options of each method, for each class of problem that it takes."""
    found = {}
    for kind in (smsched.SingleMachine, smsched.ParallelMachines, smsched.FlowShop):
        for row in METHODS:
            if issubclass(kind, row.problem):
                own = parameters(row.load())
                found[f"{row.name} on {kind.__name__}"] = {name: own.get(name, {}) for name in row.options()}
    return found


def commands():
    top = cli._parser("")
    (choice,) = (action for action in top._actions if isinstance(action, argparse._SubParsersAction))
    return {"smsched": flags(top)} | {f"smsched {name}": flags(sub) for name, sub in choice.choices.items()}


def flags(parser):
    """By each spelling of a flag, and by the position of other arguments."""
    found, position = {}, 0
    for action in parser._actions:
        entry = {"default": REQUIRED if action.required else _shown(action.default), "takes": action.nargs}
        entry |= {"repeats": True} if isinstance(action, argparse._AppendAction) else {}
        entry |= {"choices": list(action.choices)} if action.choices else {}
        if action.option_strings:
            found |= dict.fromkeys(action.option_strings, entry)
        else:
            position += 1
            # Python versions differ on whether argparse calls an argument that may be left out required.
            found[f"argument {position}"] = entry | ({"default": "nothing"} if action.nargs == "*" else {})
    return found


def breaks(old, new):
    """Why a call that suited the arguments `old` may fail, or mean something else, with `new`."""
    faults = [f"{name} is gone" for name in old if name not in new]
    for name, now in new.items():
        if name not in old and now.get("default") == REQUIRED:
            faults.append(f"{name} is new and required")
        for fact, was in old.get(name, {}).items():
            if fact == "choices":
                kept = set(was) <= set(now.get(fact, was))
            else:
                kept = was == REQUIRED or was == now.get(fact)
            if not kept:
                faults.append(f"{name}: {fact} was {was}, and is {now.get(fact)}")
    return faults


def _shown(default):
    return "nothing" if default is inspect.Parameter.empty else repr(default)
