"""Plants each fault, and looks for a problem of the campaign on which it gives a false bound."""

import argparse
import json
import multiprocessing
import sys
import tempfile
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from unittest.mock import patch

from tests.campaign import switch
from tests.campaign.families import families_of
from tests.campaign.faults import FAULTS, WITNESS_FILE, witnesses
from tests.campaign.planting import copy_with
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
    with tempfile.TemporaryDirectory() as copy, patch.object(sys, "path", [copy, *sys.path]):
        copy_with(FAULTS.values(), copy)
        worker = _new_worker()
        for rule in rules:
            try:
                witness = worker.submit(_hunt, rule, _problems(rule, arguments)).result()
                how = "caught by {} {}".format(*witness) if witness else "MISSED"
            except BrokenExecutor:
                witness, how, worker = None, "CRASHED OR HUNG", _new_worker()
            if witness:
                _record(rule, witness)
            else:
                missed.append(rule)
            print(f"{rule:<24}{how}", flush=True)
        worker.shutdown()
    print(f"{len(rules) - len(missed)} of {len(rules)} faults caught", *missed, sep="\n  not: ")
    return 1 if missed else 0


def _hunt(rule, problems):
    """The first (family, seed) that shows a false bound with the fault, and none without it."""
    fault = FAULTS[rule]

    def shows(problem, number):
        switch.current[0] = number
        return shows_false_bound(*problem, fault.method)

    return next((each for each in problems if shows(each, fault.number) and not shows(each, -1)), None)


def _problems(rule, arguments):
    """The recorded witness comes first."""
    names, known = arguments.family or families_of(FAULTS[rule].proof), witnesses().get(rule)
    seeds = range(arguments.seed, arguments.seed + arguments.problems)
    return ([tuple(known)] if known else []) + [(names[seed % len(names)], seed) for seed in seeds]


def _new_worker():
    """It imports smsched from the copy, which is first on the path."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def _record(rule, witness):
    found = witnesses() | {rule: witness}
    lines = [f"  {json.dumps(name)}: {json.dumps(found[name])}" for name in FAULTS if name in found]
    WITNESS_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    sys.exit(main())
