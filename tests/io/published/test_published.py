import numpy as np
import pytest

from smsched import FlowShop, InputError, read, solve
from smsched.io import read_all
from tests.io.samples import PUBLISHED


@pytest.mark.parametrize("name", PUBLISHED)
@pytest.mark.filterwarnings("error:precedence")
def test_each_format_is_detected(saved, name):
    text, options, problem = PUBLISHED[name]
    assert read(saved(text, name), **options) == problem
    assert read(saved(text.replace("\n", " \r\n\r\n").encode("utf-16"), name), **options) == problem


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_file_without_its_last_line_is_refused_by_line(saved, name):
    text, options, _ = PUBLISHED[name]
    with pytest.raises(InputError, match=rf"{name} line \d+: .*cut short"):
        read(saved(text[: text.rindex("\n", 0, -1)], name), **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1000000000\n1 3 1 5 2 4\n", "line 1: 1,000,000,000 jobs"),
        ("2 1000000000\n", "line 1: 1,000,000,000 machines"),
        ("2 2\n0 1 1 2\n0 3\n", "line 3: expected 4 number"),
        ("1 2\n0 1 1 2\n0 3 1 4\n", "line 3: there is more data"),
        ("1 2\n1 1 0 2\n", "line 2: .*no flow shop"),
        ("1 2\n0 1 1 x\n", 'line 2: "x"'),
        ("1 2\n0 1 1 -2\n", "line 2: -2 .*negative"),
        ("1\n1 3 5 4 1 1\n0\n", "line 2: the window"),
        ("2\n3 4\n1 2\n5 6\n", "machines="),
        ("1\n1\n2 1 2\n", "give h="),
        ("2\n2\n1 2\n3 4\n0 1\n-1 0\n0 1\n1 0\n", "line 6: -1 in row 2 of the setups of machine 1 of 2"),
        ("2\n4\n3 0 3 3\n1 2 3 4\n5 6 7 8\n", "line 3: expected at least one machine at each stage"),
        ("0,1,0\n0,3,0\n0,,6\n", "line 3: expected 3 number.*due dates"),
        ("0,1,0\n0,3,0\n0,5,5\n0,6,6\n0,2,7\n", "line 5: .*dummies, so their revenues"),
    ],
)
def test_a_mismatch_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text, "a.txt"))


@pytest.mark.parametrize("machines", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("jobs", [2, 3, 4, 6])
def test_a_flow_shop_with_setups_is_detected_at_any_size(saved, jobs, machines):
    rng = np.random.default_rng(0)
    times, setups = rng.integers(1, 9, (jobs, machines)), rng.integers(1, 9, (machines, jobs, jobs))
    rows = [[jobs], [machines], *times, *setups.reshape(-1, jobs)]
    text = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    assert read(saved(text, "a.txt")) == FlowShop(times, setup=setups)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5])
def test_common_due_dates_of_three_jobs_do_not_pass_for_a_flow_shop(saved, count):
    text = f"{count}\n" + count * "3\n1 2 3\n4 5 6\n7 8 9\n"
    assert read(saved(text, "a.txt"), instance=count, h=0.5).processing.tolist() == [1, 4, 7]


@pytest.mark.parametrize("instance", [None, 0, 3, "other", 1.0, True])
def test_a_file_of_several_needs_an_instance_that_it_has(saved, instance):
    with pytest.raises(InputError, match="position from 1 to 2"):
        read(saved(PUBLISHED["wt4.txt"][0], "wt4.txt"), instance=instance)


@pytest.mark.parametrize("option", [{"h": 0.2}, {"setups": "s.csv"}, {"machines": 2}])
def test_an_option_that_does_not_apply_is_never_ignored(saved, option):
    with pytest.raises(InputError, match="does not apply"):
        read(saved(PUBLISHED["rosa.dat"][0], "a.dat"), **option)


def test_a_file_outranks_the_instance_of_that_name(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert read("ta001").n_jobs == 20
    saved(PUBLISHED["vrf.txt"][0], "ta001")
    assert read("ta001").n_jobs == 3


def test_the_public_sets_are_read(data):
    assert read_all(data / "taillard/tai50_10.txt")["ta043"] == read("ta043")
    assert len(read_all(data / "orlib-wt/wt50.txt")) == 125
    assert len(read_all(data / "orlib-flowshop/flowshop1.txt")) == 31
    assert read(data / "biskup-feldmann/sch10.txt", instance=1, h=0.2).due[0] == 23
    for folder, jobs in [("smspetp-rosa", 8), ("smspetp-gomes", 8), ("wtsds", 60), ("rubin-ragatz", 15)]:
        assert read(min((data / folder).glob("*[01].*"))).n_jobs == jobs


@pytest.mark.parametrize(
    ("path", "optimum"),
    [
        ("tsplib-sop/ESC07.sop", 2125),
        ("tsplib-atsp/br17.atsp", 39),
        ("tsptw-afg/rbg010a.tw", 3840),
        ("tsptw-dumas/n20w20.001.txt", 387),
        ("vallada-ruiz-small/I_6_2_S_1-9_1.txt", 74),
    ],
)
def test_the_sets_with_changeovers_have_their_published_optima(data, path, optimum):
    assert solve(read(data / path), time_limit=20).objective == optimum


@pytest.mark.parametrize(("name", "jobs"), [("wt200_011.dat", 200), ("bky60_6.txt", 60)])
def test_the_large_sets_without_setups_are_read(data, name, jobs):
    problem = read(data / "no-setups-large" / name)
    assert problem.n_jobs == jobs and problem.release.any() == problem.earliness_weight.any() == (jobs == 60)


def test_the_flow_shops_with_setups_are_read(data):
    shop = read(data / "sdst-flowshop-ruiz/1.txt")
    assert (shop.times == read("ta001").times).all()
    assert solve(shop, "heuristic", iterations=2000, threads=1).objective == 1330


@pytest.mark.parametrize("separator", [";", "\t", " "])
def test_order_acceptance_may_come_from_a_spreadsheet_with_decimal_commas(saved, separator):
    text, _, problem = PUBLISHED["orders.txt"]
    assert read(saved(text.replace(",", separator).replace(".", ","))) == problem


def test_order_acceptance_has_its_published_profit(data):
    problem = read(data / "oas-cesaret/Dataslack_10orders_Tao1R1_1.txt")
    assert 116 <= problem.rejection_cost.sum() - solve(problem, time_limit=20).objective <= 119.11


def test_the_sets_with_resources_and_stages_are_read(data):
    (crew,) = read(data / "upmr-fanjul/8x2_1_JobCorre_R_uni.txt").resources
    assert crew.capacity == 10 and crew.demand.shape == (8, 2)
    tooled = read(data / "unit-resources-godet/3_4_RANDOM_20_100.json")
    assert (tooled.n_jobs, tooled.n_machines, len(tooled.resources)) == (35, 3, 4)
    staged = read(data / "hfs-naderi/3.txt")
    assert (staged.n_jobs, staged.n_machines, len(staged.precedence)) == (250, 15, 200)
