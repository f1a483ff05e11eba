import itertools

import numpy as np
import pytest

import smsched
from smsched.cli import main
from smsched.generators import cicirello, moulding, nogueira, order_book, ribeiro, rosa, taillard


def span(values):
    return values.min(), values.max()


def off_diagonal(setup):
    return setup[..., ~np.eye(setup.shape[-1], dtype=bool)]


@pytest.mark.parametrize("make", [rosa, ribeiro, cicirello, lambda n, seed: nogueira(n, 3, seed=seed)])
def test_the_seed_decides_the_instance(make):
    assert make(9, seed=1) == make(9, seed=1) != make(9, seed=2)
    assert make(1, seed=0).n_jobs == 1


def test_rosa_keeps_its_ranges_and_the_triangle_inequality():
    problem = rosa(300, tardiness_factor=0.5, due_range=0.4)
    assert span(off_diagonal(problem.setup)) == (5, 15) and span(problem.tardiness_weight) == (1, 10)
    assert (problem.earliness_weight <= problem.tardiness_weight).all()
    assert span(problem.window.mean(axis=1) / problem.processing.sum()) == pytest.approx((0.3, 0.7), abs=0.01)
    for seed in range(20):
        p, s = rosa(10, seed=seed).processing, rosa(10, seed=seed).setup
        assert all(s[x, y] <= s[x, z] + p[z] + s[z, y] for x, y, z in itertools.permutations(range(10), 3))


def test_ribeiro_has_symmetric_setups():
    problem = ribeiro(100)
    assert (problem.setup == problem.setup.T).all() and span(problem.setup) == (0, 50)
    assert (problem.earliness_weight <= problem.tardiness_weight).all()


def test_cicirello_puts_the_share_tau_of_due_dates_before_the_pivot():
    problem = cicirello(600, tardiness_factor=0.9, setup_severity=0.75)
    assert (problem.due <= 7350).mean() == pytest.approx(0.9, abs=0.04)
    assert span(problem.setup) == (0, 150) and span(problem.tardiness_weight) == (0, 10)


def test_nogueira_has_setups_per_machine():
    problem = nogueira(100, 10)
    assert span(problem.processing) == (50, 100) and problem.setup.shape == (10, 100, 100)
    assert span(off_diagonal(problem.setup)) in ((12, 25), (13, 25))


@pytest.mark.parametrize(
    "arguments", [{"n_jobs": 0}, {"n_jobs": 10**9}, {"n_jobs": 5, "tardiness_factor": 2}]
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(smsched.InputError):
        rosa(**arguments)


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("rosa --jobs 6 --seed 3 --no-setups", rosa(6, seed=3, setups=False)),
        ("nogueira --jobs 5 --machines 2 --due-range 0.5", nogueira(5, 2, due_range=0.5)),
        ("taillard --instance 2", taillard(2)),
    ],
)
def test_the_command_writes_the_generators_problem(tmp_path, capsys, line, problem):
    written, printed = tmp_path / "written.json", tmp_path / "printed.json"
    assert main(["generate", *line.split()]) == 0
    printed.write_text(capsys.readouterr().out)
    assert main(["generate", *line.split(), "--output", str(written)]) == 0
    assert smsched.read(written) == smsched.read(printed) == problem


@pytest.mark.parametrize("line", ["nogueira --jobs 5", "rosa --jobs 5 --machines 2"])
def test_the_command_names_a_missing_or_misplaced_flag(capsys, line):
    assert main(["generate", *line.split()]) == 2
    assert "--machines" in capsys.readouterr().err


@pytest.mark.parametrize("machines", [1, 4])
def test_an_order_book_has_families_and_is_due_at_the_ends_of_days(machines):
    book = order_book(200, machines, load=1.25)
    assert book == order_book(200, machines, load=1.25) != order_book(200, machines, load=1.25, seed=1)
    assert book.setup.shape == (14, 14) and not book.setup.diagonal().any() and not (book.due % 1440).any()
    load = np.nanmean(book.lengths(), axis=1).sum() / machines / book.due.max()
    assert load == pytest.approx(1.25, rel=0.1)
    assert order_book(200, machines, families=0).setup is None


def test_an_order_book_is_limited_by_the_setups_of_its_families_alone():
    assert order_book(2500, 40).setup.shape == (50, 50)
    with pytest.raises(smsched.InputError, match="81,000,000 setup times"):
        order_book(10_000, families=9000)


@pytest.mark.parametrize("machines", [1, 3])
def test_the_rules_of_an_order_book_can_be_kept(machines, capsys):
    book = order_book(30, machines, rules=True)
    assert (np.isfinite(book.deadline).sum(), len(book.precedence), len(book.shifts)) == (6, 10, 2)
    schedule = smsched.solve(book, "heuristic", iterations=20, threads=1).schedule
    assert not (schedule.end > book.deadline).any()
    assert main(["generate", "order_book", "--jobs", "30", "--machines", str(machines), "--rules"]) == 0
    assert capsys.readouterr().out.strip() == smsched.io.to_json(book).strip()


@pytest.mark.parametrize("load", [0.7, 1.3])
def test_moulding_has_small_families_few_presses_and_closed_weekends(load):
    book = moulding(400, 12, load=load)
    assert book == moulding(400, 12, load=load) != moulding(400, 12, load=load, seed=1)
    assert 200 < len(book.setup) < 350 and book.setup_cost == 5
    assert set(np.isfinite(book.lengths()).sum(axis=1)) == {3, 4, 5}
    workdays = sum(day % 7 < 5 for day in range(int(book.due.max()) // 1440))
    work = np.nanmean(book.lengths(), axis=1).sum() / 12
    assert work / (1440 * workdays) == pytest.approx(load, rel=0.05)
    plan = smsched.evaluate(book, book.first_order())
    assert ((plan.end - 1) // 1440 % 7 < 5).all()


def test_a_moulding_changeover_is_a_mounting_plus_a_purge():
    setup = moulding(200, 4).setup
    assert set(np.unique(setup)) == {0, 15, 60, 120, 135, 165, 180}
    same_mould = setup < 120
    assert (same_mould == (same_mould @ same_mould)).all()
    assert set(np.unique((setup + setup.T)[same_mould])) == {0, 15 + 60}


@pytest.mark.parametrize(("jobs", "machines"), [(1, 1), (20, 1), (3, 5), (20, 3)])
def test_the_command_line_generates_moulding(jobs, machines, capsys):
    assert main(["generate", "moulding", f"--jobs={jobs}", f"--machines={machines}", "--load=1.2"]) == 0
    assert capsys.readouterr().out.strip() == smsched.io.to_json(moulding(jobs, machines, load=1.2)).strip()


def test_moulds_and_setters_are_added_to_the_same_book(capsys):
    book, shared = moulding(40, 3), moulding(40, 3, single_moulds=True, setters=2)
    assert shared.replace(resources=None) == book
    *moulds, setters = shared.resources
    assert (setters.capacity, setters.during, setters.demand.min()) == (2, "setup", 1)
    assert {(mould.capacity, mould.during) for mould in moulds} == {(1, "mounted")}
    needs = np.array([mould.demand for mould in moulds])
    assert (needs.T @ needs == (book.setup[np.ix_(book.family, book.family)] < 120)).all()
    assert main(["generate", "moulding", "--jobs=40", "--machines=3", "--single-moulds", "--setters=2"]) == 0
    assert capsys.readouterr().out.strip() == smsched.io.to_json(shared)
