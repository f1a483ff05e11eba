import base64
import csv
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from smsched.study import Study
from tests.study.helpers import made_up

MARKUP, MATH, FORMULA = "<script>alert(1)</script>", r"_a$\x$ & 5%|日本", "=1+1"
STUDY = made_up(
    {"<b>": {MARKUP: [10, 12], MATH: [11, None]}, FORMULA: {MARKUP: [0, 0], MATH: [3, 0]}},
    bounds={("<b>", MATH): 11},
    classes={"<b>": "<i>"},
)

# Older Matplotlibs call pyparsing by names that it has since deprecated.
no_warnings = pytest.mark.filterwarnings("error", "ignore:'[A-Za-z]+' (argument is )?deprecated")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text.append(data)


@no_warnings
def test_report_is_self_contained_and_names_stay_text(tmp_path):
    STUDY.report(tmp_path / "report.html", title="<u>{x}")
    page = Page(tmp_path / "report.html")
    assert not page.tags & {"script", "b", "i", "u", "link"}
    assert {MARKUP, MATH, "<b>", "<i>", "<u>{x}", f"Error: {STUDY.errors[0]}"} <= set(page.text)
    assert len(page.sources) == 3
    for source in page.sources:
        picture = ElementTree.fromstring(base64.b64decode(source.removeprefix("data:image/svg+xml;base64,")))
        assert {MARKUP, MATH} <= set(picture.itertext())


@no_warnings
@pytest.mark.parametrize(
    "study",
    [
        made_up({"a": {"x": [0]}}),
        made_up({"a": {"x": [None], "y": [None]}}),
        made_up({"a": {"x": [None], "y": [4]}}),
        Study({"instances": [{"instance": "a", "best": None, "lower_bound": None}], "methods": ["x"],
               "runs": [["a", "x", 0, 1, "key"]]}, {}),
    ],
)  # fmt: skip
def test_report_copes_with_few_or_no_results(tmp_path, study):
    study.report(tmp_path / "report.html")
    assert "Summary" in Page(tmp_path / "report.html").text
    assert " on 1 instance" in repr(study) and "not over the same" not in repr(study)


def test_means_over_different_instances_are_pointed_out(tmp_path):
    study = made_up({"a": {"x": [4], "y": [5]}, "b": {"x": [None], "y": [9]}})
    study.report(tmp_path / "report.html")
    sentence = "The means are not over the same 2 instances: x has 1."
    assert repr(study).endswith("\n" + sentence) and sentence in "".join(Page(tmp_path / "report.html").text)


def exported(path, table=None):
    STUDY.export(path, table)
    return path.read_text(encoding="utf-8").splitlines()


def test_csv_keeps_digits_and_holds_no_formula(tmp_path):
    rows = list(csv.DictReader(exported(tmp_path / "runs.csv", STUDY.summary("instance"))))
    assert [row["instance"] for row in rows] == ["<b>", "<b>", "'=1+1", "'=1+1"]
    assert float(rows[0]["std"]) == STUDY.summary("instance")["std"][0]


def test_markdown_and_latex_escape_names(tmp_path):
    assert r"| \_a\$\\x\$ \& 5%\|日本" in exported(tmp_path / "table.md")[3]
    latex = exported(tmp_path / "table.tex")
    assert latex[0].startswith(r"\begin{tabular}{lrl")
    assert latex[5].startswith(r"\_a\$\textbackslash{}x\$ \& 5\%\textbar{}")


def test_pivoted_table_keeps_its_row_labels(tmp_path):
    table = STUDY.summary("jobs").pivot(index="jobs", columns="method", values="mean")
    assert exported(tmp_path / "table.csv", table)[1] == "30,10.0,10.0"


def test_curves_count_runs_that_never_arrive():
    study = made_up({"a": {"x": [10], "y": [15]}, "b": {"x": [0], "y": [1]}, "c": {"x": [8], "y": [4]}})
    x, y = study.plot_profile().axes[0].lines
    assert (x.get_xdata()[1:-1].tolist(), x.get_ydata()[-1]) == ([1, 1, 2], 1)
    assert (y.get_xdata()[1:-1].tolist(), y.get_ydata()[-1]) == ([1, 1.5], 2 / 3)
    assert [line.get_ydata()[-1] for line in study.plot_time_to_target().axes[0].lines] == [2 / 3, 1 / 3]
    assert [line.get_ydata()[-1] for line in study.plot_profile(measure="proof").axes[0].lines] == [1 / 3, 0]


@no_warnings
def test_many_long_names_leave_room_for_the_plot():
    study = made_up({"a": {f"{k} {'long ' * 20}": [k + 1] for k in range(27)}})
    for figure in (study.plot_means(), study.plot_profile()):
        figure.draw_without_rendering()
        assert figure.axes[0].get_position().width * figure.get_figwidth() > 4
