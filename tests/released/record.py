"""Saves what a release promises, in a new folder beside this file. No folder is ever written twice.

Run it as a script with the release first on the import path, and with the oldest libraries that the release
allows, whose pickles newer ones can read: `PYTHONPATH=CHECKOUT python tests/released/record.py`.
"""

import json
import pickle
import re
from pathlib import Path

from interface import commands, lookup, methods, objects, parameters, problems, public_names

import smsched

# What programs use besides the manual's table.
ALSO = ["smsched:io", "smsched:study", "smsched.cli:main"]
# The pages mean something else by these, on most objects.
COINCIDENCES = {"count", "deviations", "ends", "faults", "horizon", "index", "label", "shop"}


def documented_words():
    """Every word that the release's pages set as code. Those on its proofs name internals."""
    root = Path(smsched.__file__).parents[1]
    pages = [
        root / "README.md",
        *(page for page in root.glob("docs/*.md") if not page.stem.startswith("proof")),
    ]
    text = "\n".join(page.read_text("utf-8") for page in pages)
    return set(re.findall(r"\b[^\W_]\w*", " ".join(re.findall(r"```.*?```|`[^`]+`", text, re.S))))


def interface(store):
    held, words = objects(store), documented_words() - COINCIDENCES | {"with_calendar"}
    paths = [f"{module}:{name}" for module, names in public_names().items() for name in sorted(names)] + ALSO
    paths += [f"{key}:{name}" for key in held for name in dir(held[key]) if name in words]
    names = {
        path: parameters(lookup(path, held))
        for path in paths
        if not re.match(r"(mip|cpsat).*:sequences", path)
    }
    return {"names": names, "methods": methods(), "commands": commands()}


def raised(function, *arguments):
    try:
        function(*arguments)
    except smsched.InputError as error:
        return error
    raise AssertionError("nothing was raised")


def pickled(study):
    samples = problems()
    results = {name: smsched.solve(problem, iterations=5, threads=1) for name, problem in samples.items()}
    for result in results.values():
        result.schedule.to_frame()  # fills whatever a schedule works out on first use
    errors = [
        raised(smsched.SingleMachine, [-1], [0]),
        raised(smsched.Schedule, samples["single"], [0, 1, 2], [0, 0, 0]),
        smsched.io.InputNotice("a column was left out"),
        raised(smsched.solve, smsched.SingleMachine([2, 2], deadline=3)),
    ]
    return {
        "problems": samples,
        "schedules": {name: result.schedule for name, result in results.items()},
        "results": results,
        "study": (study, study.kruskal_wallis()),
        "errors": [(error, str(error)) for error in errors],
        "bounds": lookup("smsched.generators.taillard_bounds:taillard_bounds")("ta051"),
    }


def as_lines(sections):
    """JSON with a line for each entry, to be read in a diff."""
    blocks = (
        f'"{title}": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n}"
        for title, entries in sections.items()
    )
    return "{" + ",\n".join(blocks) + "}\n"


if __name__ == "__main__":
    folder = Path(__file__).parent / smsched.__version__
    folder.mkdir()
    shops = [smsched.generators.taillard(number) for number in (1, 2, 3)]
    entrants = {"neh": "neh", "ig": ("ig", {"iterations": 5})}
    study = smsched.compare(shops, entrants, seeds=2, workers=1, store=folder / "study.jsonl")
    for name, value in pickled(study).items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))
    (folder / "interface.json").write_text(as_lines(interface(folder / "study.jsonl")))
