"""Certificates against brute force: honest ones verify the optimum, and no other verifies more."""

import ast
import copy
import json
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import smsched
from smsched import FlowShop, InfeasibleError, InputError, ParallelMachines, SingleMachine, verify
from smsched.certificates import checker, machines
from smsched.generators import nogueira, rosa, taillard
from tests.campaign.rule_oracle import RuleOracle
from tests.oracles import best_of_all_orders, brute_force, random_arguments, random_flow_shop


def small(seed):
    """A problem and its optimum. Every third has deadlines, and the checker's grid is coarse for some."""
    rng = np.random.default_rng(seed)
    if seed % 5 == 4:
        shop = random_flow_shop(seed, 6)
        return shop, brute_force(shop)
    m = [None, None, 2, 3][seed % 5]
    given = random_arguments(rng, int(rng.integers(1, 6)), m) | {"objective": "cost"}
    if m and rng.random() < 0.4:
        given = {key: value for key, value in given.items() if "setup" not in key}
        given["processing"] = np.repeat(np.nan_to_num(given["processing"][:, :1], nan=3), m, axis=1)
    n = len(given["processing"])
    if seed % 3 == 0:
        given["deadline"] = np.where(rng.random(n) < 0.6, rng.integers(15, 25 + 12 * n, n), np.nan)
    problem = (ParallelMachines if m else SingleMachine)(**given)
    try:
        smsched.solve(problem, threads=1)
    except InfeasibleError:
        return small(seed + 5)
    return problem, RuleOracle(given).least()


def certified(problem, method="auto", **options):
    return smsched.solve(problem, method, certificate=True, threads=1, **options)


def read(problem):
    return checker.read_problem(json.loads(smsched.io.to_json(problem)))


@pytest.mark.parametrize("seed", range(100))
def test_the_optimum_is_certified(seed):
    problem, optimum = small(seed)
    result = certified(problem)
    certificate = json.loads(json.dumps(result.certificate))
    assert (result.status, result.lower_bound, verify(problem, certificate)) == ("optimal", optimum, optimum)


@pytest.mark.parametrize("seed", [seed for seed in range(250) if seed % 5 != 4])
def test_any_grid_and_multipliers_give_just_the_optimum(seed):
    """The sweep is exact whatever steers it, which covers short jobs, coarse cells and a short table."""
    problem, optimum = small(seed)
    rng, checked = np.random.default_rng(seed), read(problem)
    width = int(rng.integers(1, min(9, checked.horizon) + 1))
    paths = checker.Paths(checked, width, int(rng.integers(checked.horizon // width + 2)), 3)
    target = int(optimum / checked.unit)
    multipliers = rng.integers(-5, 5 + 6 * target // checked.n, checked.n)
    sweep = checker.Sweep(paths, paths.table(multipliers), target + 1)
    list(sweep.steps())
    assert sweep.bound == target


def mutated(certificate, rng):
    changed = copy.deepcopy(certificate)
    odd = [None, True, -1, 0, 1, 2, 2**62, 10**400, 0.5, float("nan"), "ff", [], {}, [[1]]]
    for key in rng.sample(sorted(changed.keys() - {"lower_bound"}), rng.randint(0, 2)):
        value = changed[key]
        if isinstance(value, list) and value and rng.random() < 0.8:
            at = rng.randrange(len(value))
            near = value[at] + rng.randint(-9999, 9999) if key == "multipliers" else rng.randbytes(99).hex()
            value[at : at + 1] = rng.choice([[near], [near], [near, near], [], [rng.choice(odd)]])
        else:
            near = [value + 1, value - 1, 2 * value, value // 2] if isinstance(value, int) else []
            changed[key] = rng.choice(odd + 4 * near)
    return changed


@pytest.mark.parametrize("seed", range(30))
def test_no_mutation_verifies_more_than_the_optimum(seed):
    problem, optimum = small(seed)
    honest, rng = certified(problem).certificate | {"effort": 10**6}, random.Random(seed)
    if "sides" in honest:
        honest["sides"] = [text + "5a" * 99 for text in [*honest["sides"], *[""] * 6][:6]]
    assert verify(problem, honest) == optimum
    for _ in range(40):
        forged = mutated(honest, rng) | {"lower_bound": optimum + rng.choice([1e-6, 1, 1, 5, optimum + 1])}
        with pytest.raises(InputError, match="not verified"):
            verify(problem, forged)


@pytest.mark.parametrize("problem", [rosa(30, seed=3), nogueira(16, 3), taillard("ta005")], ids=str)
def test_larger_problems_need_labels_or_a_tree(problem):
    result = certified(problem)
    assert result.status == "optimal" and verify(problem, result.certificate) == result.objective
    with pytest.raises(InputError):
        verify(problem, result.certificate | {"lower_bound": result.objective + 1})


@pytest.mark.parametrize("unit", [0.1, 1 / 3, 1 / 60, 3600, 1e-7])
def test_other_units(unit):
    lengths, due = np.array([7, 3, 5, 4]), np.array([9, 4, 8, 30])
    problem = SingleMachine(lengths * unit, due * unit, earliness_weight=0.3, tardiness_weight=[1, 2.5, 3, 1])
    result = certified(problem)
    assert verify(problem, result.certificate) == result.objective == smsched.solve(problem).objective > 0


def test_a_long_horizon_gets_coarse_cells():
    rng = np.random.default_rng(1)
    lengths, due = rng.integers(10**4, 10**5, 12), rng.integers(2 * 10**5, 6 * 10**5, 12)
    problem = SingleMachine(lengths, due, earliness_weight=3, setup=rng.integers(0, 9000, (12, 12)))
    result = certified(problem)
    assert result.certificate["cell_width"] > 100 and verify(problem, result.certificate) == result.objective


def test_families_and_jobs_without_due_dates():
    problem = SingleMachine(
        [3, 1, 4, 2], window=[(4, None), (None, 1), (2, 3), (None, None)], family=[0, 1, 1, 0],
        setup=[[1, 4], [2, 0]],
    )  # fmt: skip
    assert verify(problem, certified(problem).certificate) == best_of_all_orders(problem) > 0


def test_a_poor_schedule_still_gets_the_best_bound():
    for problem in (rosa(10), random_flow_shop(1, 8, 4)):
        result, optimum = certified(problem, "lpt"), smsched.solve(problem).objective
        assert result.status == "feasible" and verify(problem, result.certificate) == optimum


@pytest.mark.parametrize("problem", [rosa(60), taillard("ta021")], ids=str)
def test_a_run_that_ends_early_certifies_its_bound(problem):
    for result in (certified(problem, time_limit=0.05), certified(problem, progress=lambda _: True)):
        assert verify(problem, result.certificate) == result.lower_bound
        assert all(point.bound <= result.lower_bound for point in result.trace)


def test_deepening_reaches_what_memory_allows(monkeypatch):
    problem = rosa(30, seed=6)
    monkeypatch.setattr(machines, "MOST_LABELS", 0)
    root = certified(problem)
    monkeypatch.setattr(machines, "MOST_LABELS", 300)
    deeper = certified(problem)
    assert root.lower_bound < verify(problem, deeper.certificate) < deeper.objective
    assert deeper.status == "feasible" and deeper.stats["uncertified_bound"] == deeper.objective


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (SingleMachine([1, 2], [1, 1], precedence=[(0, 1)]), "precedence"),
        (SingleMachine([1, 2], [1, 1], late_fee=1), "late_fee"),
        (SingleMachine([1, 2]), "makespan"),
        (SingleMachine([1, 2], [1, 1], objective="late_jobs"), "late_jobs"),
        (FlowShop([[1, 2], [3, 4]], buffers="blocking"), "buffers"),
        (FlowShop([[1, 2], [3, 4]], release=[0, 3]), "release"),
        (FlowShop([[1, 2], [3, 4]], due=[1, 1]), "cost"),
    ],
)
def test_other_problems_are_refused_before_solving(problem, name):
    with pytest.raises(InputError, match=f"certificate: .*{name}"):
        certified(problem, "no such method")


def test_a_certificate_is_checked_against_the_problem_given():
    problem = rosa(8)
    easier = problem.replace(setup=None)
    certificate = certified(problem).certificate
    with pytest.raises(InputError, match="another problem"):
        verify(easier, certificate)
    with pytest.raises(InputError, match="not verified"):
        verify(easier, certificate | {"problem": read(easier).digest})
    assert verify(problem.replace(names=list("abcdefgh")), certificate) == certificate["lower_bound"]


def test_work_is_limited_by_what_the_certificate_states():
    problem = rosa(40, seed=1)
    certificate = certified(problem).certificate
    with pytest.raises(InputError, match="effort"):
        verify(problem, certificate | {"multipliers": [0] * 40, "effort": 10**5})
    shop = taillard("ta005")
    certificate = certified(shop).certificate
    with pytest.raises(InputError, match="not complete"):
        verify(shop, certificate | {"sides": certificate["sides"][:-1]})
    with pytest.raises(InputError, match="too large"):
        verify(shop, certificate | {"sides": ["00"] * 501})


def test_the_checker_stands_alone(tmp_path):
    source = Path(checker.__file__).read_text("utf-8")
    nodes = list(ast.walk(ast.parse(source)))
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    assert {name.partition(".")[0] for name in imported} - sys.stdlib_module_names == {"numpy"}
    assert len(source.splitlines()) <= 400

    problem = rosa(10)
    result = certified(problem)
    smsched.io.write(problem, tmp_path / "problem.json")
    (tmp_path / "checker.py").write_text(source, "utf-8")

    def check(text):
        (tmp_path / "proof.json").write_text(text)
        command = [sys.executable, "checker.py", "problem.json", "proof.json"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        return done.returncode, done.stdout + done.stderr

    assert check(json.dumps(result.certificate)) == (0, f"Verified: lower bound {result.objective}\n")
    for text in ("[" * 10**6, '{"lower_bound": 1', "7", " " * (checker.MOST_BYTES + 1)):
        status, said = check(text)
        assert status == 1 and said.startswith("Not verified: ") and len(said) < 300


def test_the_command_line(tmp_path, capsys):
    from smsched.cli import main

    problem, proof, saved = (str(tmp_path / name) for name in ("p.json", "c.json", "r.json"))
    smsched.io.write(rosa(8), problem)
    assert main(["solve", problem, "--certificate", proof, "-o", saved]) == 0
    result = smsched.io.read_result(saved, rosa(8))
    assert result.certificate == json.loads(Path(proof).read_text())
    assert main(["verify", problem, proof]) == main(["verify", problem, saved]) == 0
    assert capsys.readouterr().out.endswith(
        f"Verified: no schedule has an objective below {result.objective}\n"
    )
    Path(proof).write_text(json.dumps(result.certificate | {"lower_bound": result.objective + 1}))
    assert main(["verify", problem, proof]) == 1
    assert main(["verify", problem, str(tmp_path / "absent.json")]) == 2


def test_a_float_claim_is_not_rounded_in_its_favour():
    problem = SingleMachine([2**27 + 1], [0], tardiness_weight=[2**27 - 1])
    certificate = certified(problem).certificate
    assert verify(problem, certificate) == 2**54 - 1
    with pytest.raises(InputError):
        verify(problem, certificate | {"lower_bound": 2.0**54})


def test_many_jobs_get_a_notice_and_allow_few_labels():
    problem = SingleMachine(np.arange(1500) % 7 + 1, np.arange(1500))
    with pytest.warns(smsched.io.InputNotice, match="at this size"):
        certificate = certified(problem, "edd").certificate
    with pytest.raises(InputError, match="too many labels"):
        verify(problem, certificate | {"lower_bound": 10**6, "effort": 10**9})
