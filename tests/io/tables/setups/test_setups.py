import pandas as pd
import pytest

from smsched import InputError, evaluate, read
from smsched.io import InputNotice

pytestmark = pytest.mark.filterwarnings("error::smsched.io.InputNotice")

JOBS = "job,p,due\na,1,0\nb,1,0\n"
FAMILIES = "job,family,p,due\na,Red,1,0\nb,blue,1,0\nc,RED,1,0\n"
MACHINES = "job,p:X,p:Y,due\na,1,1,0\nb,1,1,0\n"


@pytest.fixture
def with_setups(saved):
    return lambda jobs, setups: read(saved(jobs), setups=saved(setups, "s.csv"))


@pytest.mark.parametrize(
    "setups",
    [
        ",a,b\na,0,1.5\nb,2,0\n",
        "Changeovers\n\nfrom/to;B;A\nb;-;2\na;1,5;\n",
        "a,b\na,0,1.5\nb,2,0\n",
        "a,b,from/to\n0,1.5,a\n2,0,b\n",
        ",,a,b\n,a,same,1.5\n,b,2,same\n",
        "From,To,Setup Time\nb,a,2\na,b,1.5\n",
        "time,next,previous\n2,a,b\n1.5,b,a\n2,a,b\n",
    ],
)
def test_setups_are_matched_by_label(with_setups, setups):
    assert with_setups(JOBS, setups).setup.tolist() == [[0, 1.5], [2, 0]]


def test_pandas_setups_are_labelled_by_index_or_first_column(saved):
    frame = pd.DataFrame([[0, 2], [1, 0]], ["b", "a"], ["b", "a"])
    for setups in (frame, frame.reset_index()):
        assert read(saved(JOBS), setups=setups).setup.tolist() == [[0, 1], [2, 0]]


def test_family_setups_stay_small_and_count_their_diagonal(with_setups):
    problem = with_setups(FAMILIES, ",blue,red\nstart,7,8\nred,2,1\nblue,0,3\n")
    assert problem.setup.shape == (2, 2) and problem.family_names == ("Red", "blue")
    assert evaluate(problem, [0, 2, 1]).setup.tolist() == [8, 2, 1]


@pytest.mark.parametrize(
    "setups",
    [
        "machine,from,to,time\nY,a,b,3\n,a,b,1\n,b,a,2\n",
        "from,to,setup:Y,setup:X\na,b,3,1\nb,a,2,2\n",
        "machine,from,a,b\nY,a,,3\nY,b,2,\nX,a,,1\nX,b,2,\n",
    ],
)
def test_setups_per_machine(with_setups, setups):
    assert with_setups(MACHINES, setups).setup.tolist() == [[[0, 1], [2, 0]], [[0, 3], [2, 0]]]


def test_a_file_per_machine(saved):
    files = {"Y": saved(",a,b\na,0,3\nb,2,0", "y.csv"), "X": saved(",a,b\na,0,1\nb,2,0", "x.csv")}
    assert read(saved(MACHINES), setups=files).setup[:, 0, 1].tolist() == [1, 3]
    with pytest.raises(InputError, match='on "X" is missing'):
        read(saved(MACHINES), setups={"Y": files["Y"]})


def test_a_setup_column_precedes_its_job_wherever_that_runs(saved):
    problem = read(saved("job,p,setup time,due\na,1,2,0\nb,1,3,0\nc,1,2,0\n"))
    assert evaluate(problem, [2, 0, 1]).setup.tolist() == [2, 3, 2]


def test_what_is_left_out_is_noticed(with_setups, saved):
    with pytest.warns(InputNotice, match='1 pair.*from job "b" to "a"'):
        with_setups(JOBS, "from,to,time\na,b,1\n")
    with pytest.warns(InputNotice, match='no job has the name "z"'):
        with_setups(JOBS, ",a,b,z\na,0,1,1\nb,1,0,1\nz,1,1,0\n")
    saved("", "jobs_setups.csv")
    with pytest.warns(InputNotice, match="read without setups"):
        read(saved(JOBS))


@pytest.mark.parametrize(
    ("setups", "message"),
    [
        (",a,b\na,0,1\n", 'from job "b" to "a" is missing'),
        (",a,bb\na,0,1\nbb,1,0\n", 'missing, and no job has the name "bb"'),
        (",a,b\na,0,\nb,x,0\n", '(?s)row 2, "b".*row 3, "a"'),
        (",a,b\na,0,-1\nb,1,0\n", "negative"),
        (",a,b\na,0,1\na,0,1\nb,1,0\n", "has a row already"),
        (",a,a\na,0,1\n", "twice"),
        ("0,1,2\n1,0,2\n", "no job of the job table.*Without labels"),
        ("from,to,time\na,b,1\na,b,2\n", "row 3.*contradicts"),
        ("machine,from,to,time\nZ,a,b,1\n", 'no machine "Z"'),
    ],
)
def test_bad_setups_are_refused(with_setups, setups, message):
    with pytest.raises(InputError, match=message):
        with_setups(JOBS, setups)


@pytest.mark.parametrize(
    "setups",
    [
        ",From,\nTo,a,b\na,0,2\nb,1.5,0\n",
        ",,a,b\nNext job,a,0,2\n,b,1.5,0\n",
        "before,after,time\na,b,1.5\nb,a,2\n",
    ],
)
def test_captions_say_which_way_the_setups_run(with_setups, setups):
    assert with_setups(JOBS, setups).setup.tolist() == [[0, 1.5], [2, 0]]


def test_a_turned_table_has_its_initial_setups_in_a_column(with_setups):
    problem = with_setups(JOBS, ",From,,\nTo,start,a,b\na,7,-,2\nb,,1.5,-\n")
    assert problem.initial_setup.tolist() == [7, 0]


def test_a_title_that_may_turn_the_setups_is_noticed(with_setups):
    with pytest.warns(InputNotice, match="rows are read as what runs before"):
        with_setups(JOBS, "Rows: next job\n,a,b\na,0,2\nb,1.5,0\n")


def test_setups_in_neither_form_are_told_the_forms(with_setups):
    with pytest.raises(InputError, match="header such as from,to,time"):
        with_setups(JOBS, "a,b,30\nb,a,45\n")


def test_setups_that_count_from_one_need_jobs_that_do(with_setups):
    with pytest.raises(InputError, match="count the jobs from 1"):
        with_setups("p,d\n3,5\n2,6\n1,9", "from,to,time\n1,2,4\n2,3,5\n3,1,6")


def test_lines_that_frame_the_setups_are_skipped(with_setups):
    assert with_setups(JOBS, "```\nfrom,to,time\n-,-,-\na,b,1\nb,a,2\n```").setup.tolist() == [[0, 1], [2, 0]]
