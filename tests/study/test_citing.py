"""What a paper needs of a study: rank tests, the protocol, and counts that agree."""

import itertools
import re

import numpy as np
import pytest
from scipy import stats

from smsched import InputError, compare, io
from smsched.cli import main
from smsched.study import Study
from smsched.study.analysis import statistics
from smsched.study.running.instances import named_problems
from tests.study.helpers import SHOPS, forwards, made_up

VALUES = 100 + np.random.default_rng(0).integers(0, 5, (9, 3)) + [0, 1, 2]
NAMES = [f"i{k}" for k in range(len(VALUES))]
STUDY = made_up(
    {
        name: {m: [int(x)] for m, x in zip("abc", row, strict=True)}
        for name, row in zip(NAMES, VALUES, strict=True)
    },
    reference=dict.fromkeys(NAMES, (100, None)),
)


def test_wilcoxon_is_exact_with_ties_and_zeros():
    gaps = VALUES[:, 0] - VALUES[:, 2]
    gaps = gaps[gaps != 0]
    ranks = stats.rankdata(abs(gaps))
    sums = np.array(list(itertools.product([0, 1], repeat=len(gaps)))) @ ranks
    seen = ranks[gaps > 0].sum()
    less, greater = (sums <= seen).mean(), (sums >= seen).mean()
    assert len(set(ranks)) < len(ranks)
    for alternative, p in {"less": less, "greater": greater, "two-sided": 2 * min(less, greater)}.items():
        row = STUDY.wilcoxon("a", "c", alternative=alternative).iloc[0]
        assert (row.n, row.statistic, row.p) == (9, seen, pytest.approx(p))
    assert STUDY.wilcoxon("a", "b").p[0] < 1 == made_up({"i": {"a": [1], "b": [1]}}).wilcoxon("a", "b").p[0]


@pytest.mark.parametrize("count", [20, 300])
def test_wilcoxon_agrees_with_scipy(count):
    first, second = np.random.default_rng(1).normal(size=(2, count))
    found = statistics.wilcoxon(first, second, True, "less")["p"]
    assert found == pytest.approx(stats.wilcoxon(first, second, alternative="less").pvalue)


def test_friedman_agrees_with_scipy_and_takes_two_methods():
    test, pair = STUDY.friedman(), STUDY.friedman("a", "c")
    assert (test.statistic, test.p) == pytest.approx(tuple(stats.friedmanchisquare(*VALUES.T)))
    assert test.ranks.tolist() == pytest.approx(stats.rankdata(VALUES, axis=1).mean(axis=0))
    assert pair.p == pytest.approx(pair.pairs.p[0])
    with pytest.raises(InputError, match="two or more"):
        STUDY.friedman("a")


def test_head_to_head_counts_add_up_when_runs_fail(tmp_path):
    study = made_up({"i": {"a": [1], "b": [2]}, "j": {"a": [3], "b": [3]}, "k": {"a": [None], "b": [2]}})
    study.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    cells = re.findall(r"<td[^>]*>(.*?)</td>", page.partition("Head to head")[2])
    assert cells[:7] == ["a", "b", "1", "1", "1", "2", "1"]
    assert "on the 2 instances" in page and "<h2>Protocol</h2>" in page and "not recorded" in page


def test_protocol_reference_and_failures_are_told_alike_after_resuming(tmp_path, capsys):
    def broken(problem, size=0):
        return []

    methods = {"ours": forwards, "bad": (broken, {"size": 3}), "twin": (broken, {"size": 3})}
    store, given = tmp_path / "runs.jsonl", {"seeds": [0, 1, 5], "workers": 1, "reference": {"small": 8}}
    for _ in range(2):
        with pytest.warns(io.InputNotice, match=r"1 of the 2 instances \(.?large"):
            study = compare(SHOPS, methods, time_limit=lambda shop: shop.n_machines, store=store, **given)
        assert re.search(r"18/18 runs.* 12 failed", capsys.readouterr().err)
        assert len(study.failures) == study.summary().failed.sum() == 12
    assert store.read_text().count('{"plan"') == 1
    study = Study.load(store)
    assert study.references().reference_kind.tolist() == ["optimum", "best found"]
    row = study.protocol.iloc[1].tolist()
    assert row[1].endswith(".broken")
    assert row[2:] == ["size=3", 2, 6, "0-1, 5", "2 to 3 by instance", "1", "8 to 9.5 by instance"]


@pytest.fixture
def folder(tmp_path):
    for name, path in [("small", "set/a/one.json"), ("large", "set/b/one.json"), ("small", "set/two.json")]:
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        io.write(SHOPS[name], tmp_path / path)
    (tmp_path / "set/README.md").write_text("Three shops.")
    (tmp_path / "set/.hidden").write_text("?")
    return tmp_path / "set"


def test_a_folder_gives_its_instances_and_names_what_it_leaves_out(folder):
    with pytest.warns(io.InputNotice, match="README") as notices:
        found = named_problems(folder)
    assert list(found) == ["a/one.json:one", "b/one.json:one", "two"] and len(notices) == 1
    assert found["b/one.json:one"] == SHOPS["large"]
    (folder / "empty").mkdir()
    with pytest.raises(InputError, match="no instances"):
        named_problems([folder / "empty"])


def test_the_command_takes_a_folder(folder, capsys):
    words = ["compare", str(folder), "-m", "tests.study.helpers:forwards", "--by", "class", "--workers", "1"]
    assert main(words) == 0
    out, err = capsys.readouterr()
    assert [line.split()[0] for line in out.splitlines()[2:]] == ["a", "b", "set"]
    assert "2 more from this folder" in err and "README" in err


def test_rounding_errors_of_means_are_no_effect():
    """One method has one seed and the other three, all with the same objective."""
    values = [v for v in range(701, 900) if np.mean([100 * (v - 700) / 700] * 3) > 100 * (v - 700) / 700]
    study = made_up(
        {f"i{v}": {"once": [v], "thrice": [v] * 3} for v in values},
        reference={f"i{v}": (700, None) for v in values},
    )
    means = study.runs.groupby(["instance", "method"]).deviation.mean().unstack()
    assert (means.once != means.thrice).sum() > 5 and study.wins().equal[0] == len(values)
    for test in (study.t_test, study.permutation_test, study.wilcoxon):
        assert test("once", "thrice").p[0] == 1
    assert study.friedman().p == study.kruskal_wallis().pairs.p[0] == 1
