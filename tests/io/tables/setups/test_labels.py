"""Labels of a setup table that are no job's own: wildcards, the start, misspelt ones, and none at all."""

import tracemalloc

import pytest

from smsched import InputError, evaluate, read
from smsched.models.source import guesses_of

pytestmark = pytest.mark.filterwarnings("error::smsched.io.InputNotice")

FLAVOURS = "job,family,duration,due\na,mint,2,2\nb,lemon,2,4\nc,plain,2,6\nd,mint,2,20\n"
DUMMY = "job,processing,due\n0,0,0\n1,5,6\n2,4,5\n3,6,12\n"
FROM_DUMMY = ",0,1,2,3\n0,0,4,5,3\n1,0,0,2,1\n2,0,1,0,2\n3,0,2,2,0\n"


@pytest.fixture
def with_setups(saved, noticed):
    return lambda jobs, setups, **options: noticed(saved(jobs), setups=saved(setups, "s.csv"), **options)


@pytest.mark.parametrize(
    ("setups", "expected"),
    [
        ("from,to,time\nmint,plain,3\n*,*,1", [[0, 1, 3], [1, 0, 1], [1, 1, 0]]),
        ("from,to,time\n*,*,9\nmint,*,2\n*,plain,4\nlemon,plain,1", [[0, 2, 4], [9, 0, 1], [9, 9, 0]]),
        (",mint,*\nmint,5,2\n*,3,1", [[5, 2, 2], [3, 0, 1], [3, 1, 0]]),
    ],
)
def test_a_star_is_every_other_change_and_the_most_specific_entry_wins(with_setups, setups, expected):
    problem, notices = with_setups(FLAVOURS, setups)
    assert problem.setup.tolist() == expected and not problem.initial_setup.any() and not notices


def test_a_star_serves_jobs_machines_and_the_start(with_setups):
    setups = "machine,from,to,time\n*,*,*,1\nY,*,*,2\n,a,b,7\n,start,*,3\n,start,b,4\n"
    problem, _ = with_setups("job,p:X,p:Y,due\na,1,1,0\nb,1,1,0\n", setups)
    assert problem.setup.tolist() == [[[0, 7], [1, 0]], [[0, 7], [2, 0]]]
    assert problem.initial_setup.tolist() == [[3, 4], [3, 4]]


def test_a_word_for_any_family_is_a_guess_unless_a_job_has_it(with_setups):
    problem, _ = with_setups(FLAVOURS, "from,to,time\nmint,Other,2")
    assert problem.setup[0].tolist() == [0, 2, 2] and '"Other" stands for any' in guesses_of(problem)[-1]
    problem, _ = with_setups(FLAVOURS.replace("plain", "other"), "from,to,time\nmint,Other,2")
    assert problem.setup[0].tolist() == [0, 0, 2]


def test_a_star_does_not_hide_that_no_other_label_fits(with_setups):
    with pytest.raises(InputError, match=r'no setup is for a job.*"red"'):
        with_setups("job,p,due\na,1,0\nb,1,0\n", "from,to,time\nred,blue,5\n*,*,1")


@pytest.mark.parametrize(
    ("typed", "listed"),
    [("Peanuts", "Peanut"), ("Penaut", "Peanut"), ("Dark gray", "Dark grey"), ("Creme", "Crème"),
     ("PA-6", "PA6"), ("7", "007"), ("Nut", "Nuts")],
)  # fmt: skip
@pytest.mark.parametrize("more", ["", "*,*,1\n"])
def test_a_family_that_is_nearly_a_listed_one_is_refused(with_setups, typed, listed, more):
    with pytest.raises(InputError, match=f'"{typed}" of the job table.*"{listed}" is'):
        with_setups(
            f"job,family,p,due\na,{typed},1,0\nb,Plain,1,0\n", f"from,to,time\n{listed},Plain,2\n{more}"
        )


@pytest.mark.parametrize(
    ("typed", "listed"),
    [("Sesame", "Peanut"), ("RAL 9016", "RAL 9010"), ("Type A", "Type B"), ("PE", "PET"), ("Pink", "Pine")],
)
def test_any_other_family_that_the_table_lacks_has_a_notice_of_its_own(with_setups, typed, listed):
    jobs = f"job,family,p,due\na,{typed},1,0\nb,Plain,1,0\nc,{listed},1,0\n"
    problem, notices = with_setups(jobs, f"from,to,time\n{listed},Plain,2\nPlain,{listed},1\n")
    assert f'lacks the family "{typed}"' in notices and "pair(s)" not in notices
    assert typed in guesses_of(problem)[0]


def test_a_row_of_its_own_shows_a_family_to_be_no_slip(with_setups):
    jobs = "job,family,p,due\na,Malt,1,0\nb,Melt,1,0\n"
    assert with_setups(jobs, "from,to,time\nMalt,Malt,0\nMelt,*,2\n")[0].setup.tolist() == [[0, 0], [2, 0]]


def test_a_dummy_job_is_noticed_with_its_flag(with_setups):
    problem, notices = with_setups(DUMMY, FROM_DUMMY)
    assert problem.n_jobs == 4 and '--start-job "0"' in notices and "--start-job" in guesses_of(problem)[0]
    assert "--start-job 0" in with_setups(DUMMY.replace("0,0,0\n", ""), FROM_DUMMY)[1]


@pytest.mark.parametrize(
    ("jobs", "setups"),
    [
        (DUMMY, FROM_DUMMY),
        (DUMMY.replace("0,0,0\n", ""), FROM_DUMMY),
        (DUMMY.replace("0,0,0\n", "0,,\n"), ",1,2,3\n0,4,5,3\n1,0,2,1\n2,1,0,2\n3,2,2,0\n"),
        (DUMMY, "0,4,5,3\n0,0,2,1\n0,1,0,2\n0,2,2,0\n"),
        (DUMMY.replace("0,0,0\n", "") + "0,0,0\n", "0,2,1,0\n1,0,2,0\n2,2,0,0\n4,5,3,0\n"),
    ],
)
def test_the_row_of_the_start_job_holds_the_initial_setups(with_setups, jobs, setups):
    problem, _ = with_setups(jobs, setups, start_job="0")
    assert problem.names == ("1", "2", "3") and problem.initial_setup.tolist() == [4, 5, 3]
    assert evaluate(problem, [1, 0, 2]).objective == 23


@pytest.mark.parametrize(("row", "start"), [("now,mint,0,0\n", "now"), ("", "Mint")])
def test_with_families_the_start_is_a_family(with_setups, row, start):
    problem, _ = with_setups(FLAVOURS + row, "from,to,time\nmint,plain,3\n*,*,1", start_job=start)
    assert problem.initial_setup.tolist() == [0, 1, 3, 0]


def test_a_start_job_is_never_ignored(with_setups, saved):
    with pytest.raises(InputError, match='no setup from "9"'):
        with_setups(DUMMY, FROM_DUMMY, start_job="9")
    with pytest.raises(InputError, match='no setup from "mnit"'):
        with_setups(FLAVOURS, "from,to,time\nmint,plain,3\n*,*,1", start_job="mnit")
    with pytest.raises(InputError, match="row for the start already"):
        with_setups(DUMMY, FROM_DUMMY + "start,0,1,1,1\n", start_job="0")
    with pytest.raises(InputError, match="needs a setup table"):
        read(saved(DUMMY), start_job="0")
    assert 'setups to "0" are unused' in with_setups(DUMMY, FROM_DUMMY.replace("3,0", "3,8"), start_job=0)[1]


@pytest.mark.parametrize("names", [("Red", "Teal", "Grey", "Sand"), "1234", "0123"])
@pytest.mark.parametrize("separator", [",", "\t", " ", "   "])
def test_a_bare_matrix_is_in_the_order_of_the_jobs(with_setups, names, separator):
    jobs = "job,processing\n" + "".join(f"{name},{p}\n" for name, p in zip(names, [3, 4, 2, 5], strict=True))
    problem, _ = with_setups(jobs, "0,6,2,7\n3,-,8,1\n9,4,0,5\n2,7,6,0\n".replace(",", separator))
    assert problem.setup.tolist() == [[0, 6, 2, 7], [3, 0, 8, 1], [9, 4, 0, 5], [2, 7, 6, 0]]
    assert "order of the jobs" in guesses_of(problem)[0]


@pytest.mark.parametrize("setups", [",1,2\n1,0,5\n2,6,0\n", ",1,9\n1,0,5\n9,6,0\n", "1,2,4\n2,3,5\n3,1,6\n"])
def test_numbers_that_are_labels_make_no_bare_matrix(with_setups, setups):
    with pytest.raises(InputError):
        with_setups("job,p\n1,3\n2,4\n3,5\n", setups)
    problem, _ = with_setups("job,family,p\na,1,3\nb,2,4\nc,1,5\n", ",1,2\n1,0,5\n2,6,0\n")
    assert problem.setup.tolist() == [[0, 5], [6, 0]]


def test_a_header_is_no_title_of_a_bare_matrix(with_setups):
    problem, _ = with_setups("job,p\n1,3\n2,4\n3,5\n", "from,to,time\n1,2,4\n2,3,5\n9,1,6\n")
    assert problem.setup.tolist() == [[0, 4, 0], [0, 0, 5], [0, 0, 0]]
    with pytest.raises(InputError):
        with_setups("job,p\na,3\nb,4\n", "b,a\n0,1\n2,0\n")


def test_a_bare_matrix_may_have_a_title(with_setups):
    problem, _ = with_setups("job,p (h)\na,1\nb,2\n", "Setups in minutes\n```\n0,30\n90,0\n```")
    assert problem.setup.tolist() == [[0, 0.5], [1.5, 0]]


@pytest.mark.parametrize(
    ("setups", "guess"),
    [
        ("Rows: next job\n,a,b\na,0,2\nb,1,0", "rows are read as what runs before"),
        ("Setups in minutes\n,a,b\na,0,2\nb,1,0", "times are in minutes"),
    ],
)
def test_a_guess_about_the_setups_stays_with_the_problem(with_setups, setups, guess):
    assert guess in guesses_of(with_setups("job,p,due\na,1,0\nb,1,0\n", setups)[0])[-1]


def test_too_many_setups_by_machine_are_refused_before_memory_is_taken(saved):
    jobs = saved("job,p,due\n" + "".join(f"j{job},1,5\n" for job in range(400)))
    setups = saved("machine,from,to,time\n" + "".join(f"M{m},j0,j1,1\n" for m in range(500)), "s.csv")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="80,000,000 setup times"):
            read(jobs, setups=setups, machines=500)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_slip_in_one_row_that_leaves_a_pair_without_a_setup_is_a_guess(with_setups):
    problem, _ = with_setups(FLAVOURS, "from,to,time\nmint,lemon,1\nplain,mint,2\nplain,lemon.,3")
    assert '"lemon." is not "lemon"' in guesses_of(problem)[-1]
