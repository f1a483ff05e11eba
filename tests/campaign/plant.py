"""Plants each fault, and looks for a problem of the campaign on which it gives a false bound."""

import argparse
import json
import multiprocessing
import os
import shutil
import sys
import tempfile
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

from tests.campaign.families import families_of
from tests.campaign.faults import FAULTS, WITNESS_FILE, witnesses
from tests.campaign.planting import ROOT
from tests.campaign.trials import shows_false_bound


def main(words=None):
    parser = argparse.ArgumentParser(prog="python -m tests.campaign.plant", description=__doc__)
    parser.add_argument("rules", nargs="*", help="names from the pages on the proofs; by default all")
    parser.add_argument("--problems", type=int, default=1000, help="for each fault; default %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="that of the first problem; default %(default)s")
    parser.add_argument("--family", action="append", help="search only this; may be repeated")
    arguments = parser.parse_args(words)
    for rule in set(arguments.rules) - set(FAULTS):
        parser.error(f"no rule is called {rule}; choose from {', '.join(FAULTS)}")
    rules, missed = arguments.rules or list(FAULTS), []
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(ROOT / "smsched", Path(copy, "smsched"), ignore=shutil.ignore_patterns("__pycache__"))
        shared = None  # for the faults that need no compiling; it keeps the oracles' answers
        for rule in rules:
            problems = _problems(rule, arguments)
            try:
                if FAULTS[rule].is_compiled():
                    witness = _hunt_in_copy(copy, rule, problems)
                else:
                    shared = shared or _new_worker()
                    witness = shared.submit(hunt, rule, problems).result()
                how = "caught by {} {}".format(*witness) if witness else "MISSED"
            except BrokenExecutor:
                witness, how, shared = None, "CRASHED OR HUNG", None
            if witness:
                _record(rule, witness)
            else:
                missed.append(rule)
            print(f"{rule:<24}{how}", flush=True)
    print(f"{len(rules) - len(missed)} of {len(rules)} faults caught", *missed, sep="\n  not: ")
    return 1 if missed else 0


def hunt(rule, problems):
    """The first (family, seed) that shows the fault. A compiled fault must be in the source already."""
    fault = FAULTS[rule]
    with nullcontext() if fault.is_compiled() else fault.in_memory():
        return next((problem for problem in problems if shows_false_bound(*problem, fault.method)), None)


def _problems(rule, arguments):
    """The recorded witness comes first. The short campaign shows that witnesses pass without their faults."""
    names, known = arguments.family or families_of(FAULTS[rule].proof), witnesses().get(rule)
    seeds = range(arguments.seed, arguments.seed + arguments.problems)
    return ([tuple(known)] if known else []) + [(names[seed % len(names)], seed) for seed in seeds]


def _hunt_in_copy(copy, rule, problems):
    fault = FAULTS[rule]
    source = fault.path(copy).read_text("utf-8")
    fault.path(copy).write_text(fault.planted_in(source), "utf-8")
    # Optimising the kernels would take longer than these small problems do.
    settings = {"NUMBA_CACHE_DIR": str(Path(copy, "cache")), "NUMBA_OPT": "0", "PYTHONDONTWRITEBYTECODE": "1"}
    try:
        with (
            patch.dict(os.environ, settings),
            patch.object(sys, "path", [copy, *sys.path]),
            _new_worker() as own,
        ):
            return own.submit(hunt, rule, problems).result()
    finally:
        fault.path(copy).write_text(source, "utf-8")


def _new_worker():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def _record(rule, witness):
    found = witnesses() | {rule: witness}
    lines = [f"  {json.dumps(name)}: {json.dumps(found[name])}" for name in FAULTS if name in found]
    WITNESS_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    sys.exit(main())
