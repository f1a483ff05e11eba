"""The names, signatures, options and flags of every release still hold. Additions are free."""

import argparse
import json
from importlib import import_module
from pathlib import Path

import pytest

from tests.kernels.helpers import finish, start
from tests.released.interface import (
    breaks,
    commands,
    flags,
    lookup,
    methods,
    objects,
    parameters,
    public_names,
)

SNAPSHOTS = sorted(Path(__file__).parent.glob("*/interface.json"))
every_release = pytest.mark.parametrize("snapshot", SNAPSHOTS, ids=lambda path: path.parent.name)


def faults(snapshot, section, describe):
    found = []
    for name, old in json.loads(snapshot.read_text())[section].items():
        try:
            found += [f"{name}: {fault}" for fault in breaks(old, describe(name))]
        except (AttributeError, ImportError, KeyError):
            found.append(f"{name} is gone")
    return found


@every_release
def test_released_names_keep_their_signatures(snapshot):
    held = objects(snapshot.with_name("study.jsonl"))
    assert faults(snapshot, "names", lambda path: parameters(lookup(path, held))) == []


@every_release
def test_released_methods_keep_their_options(snapshot):
    assert faults(snapshot, "methods", methods().__getitem__) == []


@every_release
def test_released_commands_keep_their_flags(snapshot):
    assert faults(snapshot, "commands", commands().__getitem__) == []


@pytest.mark.parametrize(
    ("later", "allowed"),
    [
        (lambda a, b=1, *, c=2, new=None: 0, True),
        (lambda a=None, b=1, *, c=2: 0, True),
        (lambda a, b=1: 0, False),
        (lambda a, b=1, *, renamed=2: 0, False),
        (lambda a, b=1, *, c=3: 0, False),
        (lambda a, b, *, c=2: 0, False),
        (lambda a, new=0, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, /, b=1, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, new: 0, False),
    ],
)
def test_only_additions_to_a_signature_pass(later, allowed):
    assert (breaks(parameters(lambda a, b=1, *, c=2: 0), parameters(later)) == []) == allowed


@pytest.mark.parametrize(
    ("spellings", "changes", "allowed"),
    [
        ("-u --unit --units", {"choices": ["h", "d", "s"]}, True),
        ("--unit", {}, False),
        ("-u --unit", {"default": "d"}, False),
        ("-u --unit", {"choices": ["h"]}, False),
        ("-u --unit", {"nargs": 2}, False),
        ("-u --unit", {"required": True}, False),
    ],
)
def test_only_additions_to_a_flag_pass(spellings, changes, allowed):
    old, new = argparse.ArgumentParser(), argparse.ArgumentParser()
    settings = {"default": "h", "choices": ["h", "d"]}
    old.add_argument("-u", "--unit", **settings)
    new.add_argument(*spellings.split(), **settings | changes)
    assert (breaks(flags(old), flags(new)) == []) == allowed


def test_the_manual_lists_exactly_the_public_names():
    listed = public_names()
    assert "smsched" in listed
    for module, names in listed.items():
        loaded = import_module(module)
        assert [name for name in names if not hasattr(loaded, name)] == []
        assert [
            n for n in getattr(loaded, "__all__", ()) if n not in names and f"{module}.{n}" not in listed
        ] == []


@pytest.mark.parametrize(
    ("old", "new"),
    [(f"models.{name}", f"kernels.{name}") for name in ("clock", "jit", "lanes", "reference", "rng")]
    + [(f"study.{name}", f"study.analysis.{name}") for name in ("references", "statistics")],
)
def test_an_old_name_gives_the_very_module_that_has_the_new_one(old, new):
    assert import_module(f"smsched.{old}") is import_module(f"smsched.{new}")


def test_importing_smsched_leaves_the_import_system_alone():
    script = """
import sys, numpy
before = list(sys.meta_path), list(sys.path_hooks)
import smsched
print((sys.meta_path, sys.path_hooks) == before)
"""
    assert finish(start(script))[0] == "True\n"


def test_old_names_work_in_every_form_of_import_before_the_new_ones_are_loaded():
    script = """
from smsched.models.jit import kernel
from smsched.models import rng
import smsched.models.lanes
print(kernel(lambda x: x + 1)(2), rng.__name__, smsched.models.lanes.LANES)
"""
    assert finish(start(script))[0] == "3 smsched.kernels.rng 16\n"
