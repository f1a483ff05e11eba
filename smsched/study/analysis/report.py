"""One HTML file with a study's tables, tests and plots. It has no script and loads nothing."""

import base64
import html
import io
import itertools
import warnings
from contextlib import suppress

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from smsched.models.errors import InputError
from smsched.study.analysis.api import Analysis, blocks, caveats, headline
from smsched.study.analysis.export import to_html
from smsched.study.analysis.statistics import holm

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="generator" content="smsched study report, format version 1">
<title>{title}</title>
<style>
body {{ font: 15px/1.5 system-ui, sans-serif; max-width: 76em; margin: 2em auto; padding: 0 1em }}
h2 {{ margin-top: 1.8em; font-size: 1.2em }}
table {{ border-collapse: collapse; display: block; overflow-x: auto; margin: 1em 0 }}
th, td {{ padding: .2em .7em; text-align: left; border-bottom: 1px solid #dde1e7 }}
th {{ background: #f1f3f6 }}
.number {{ text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }}
.error {{ background: #fdecec; border-left: 4px solid #c62828; padding: .5em 1em }}
img {{ max-width: 100% }}
summary {{ cursor: pointer; margin: .5em 0 }}
</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""
_PROTOCOL = (
    "Limits are seconds per run; a run that passes its timeout has failed. Options that are not listed have "
    "their defaults. The table of all runs has the seed and the time limit of each."
)
_HEAD_TO_HEAD = (
    "On how many instances the method's mean objective is better, equal or worse; where all of a method's "
    "runs failed, it loses. The tests take the n of these instances on which both have a deviation, and the "
    "others are left out: the paired t test with the 95 % interval of the difference, and Wilcoxon's "
    "signed-rank test, each also with Holm's correction."
)
_ROOT_BOUNDS = "The value of each linear relaxation, and by what percent of the reference it lies below that."
_SUMMARY = (
    "Percent above the reference: the minimum, mean, maximum and standard deviation over the seeds, each "
    "averaged over the instances. A cost above a reference of 0 counts as 100 %. Hits are runs that reached "
    "a proven optimum, proofs those that proved it. Times are in seconds, without compiling. Failed runs "
    "are left out of deviations and times. The gap is that between a run's objective and its own bound, "
    "proof_time the mean time of the proofs, and rdi the percent of the way from the best value to the worst."
)


def render(study: Analysis, title: str, against: str) -> str:
    runs = study.deviations()
    parts = [_paragraph(headline(study))]
    parts += [f'<p class="error">Error: {html.escape(error)}</p>' for error in study.errors]
    parts.append(_section("Protocol", _PROTOCOL, to_html(study.protocol)))
    parts.append(
        _section("Summary", " ".join([_SUMMARY, *caveats(study)]), to_html(study.summary(against=against)))
    )
    if len(study.failures):
        parts.append(_section("Failures", "", to_html(study.failures)))
    if runs.objective.notna().any():
        parts += _pictures(study, against)
    if runs.method.nunique() > 1:
        parts += _comparisons(study, against)
    with suppress(InputError):  # there are none
        parts.append(_section("Root bounds", _ROOT_BOUNDS, to_html(study.root_bounds(against=against))))
    parts.append("<h2>Details</h2>")
    for by in ("size", "class", "instance"):
        if runs[by].nunique() > 1:
            parts.append(_folded(f"By {by}", study.summary(by, against=against)))
    parts.append(_folded("References", study.references(against)))
    columns = [
        *runs.columns[:8],
        *(key for key in ("warm_start", "claimed_bound") if runs[key].notna().any()),
    ]
    parts.append(_folded("All runs", runs[columns]))
    parts.append(_section("Machines and versions", "", to_html(study.environments)))
    return _PAGE.format(title=html.escape(title), body="\n".join(parts))


def _pictures(study: Analysis, against: str) -> list[str]:
    pictures = [
        ("Means", "Over the instances.", study.plot_means(against=against)),
        ("Performance profile", "Higher is better.", study.plot_profile()),
        ("Time to target", "The target is the best value of each instance.", study.plot_time_to_target()),
    ]
    return [_section(title, note, _image(figure, title)) for title, note, figure in pictures]


def _comparisons(study: Analysis, against: str) -> list[str]:
    pairs = list(itertools.combinations(study.methods, 2))
    paired = pd.concat([study.t_test(*pair, against=against) for pair in pairs])
    paired["p_corrected"] = holm(paired.p.to_numpy())
    paired["wilcoxon_p"] = [study.wilcoxon(*pair, against=against).p[0] for pair in pairs]
    paired["wilcoxon_corrected"] = holm(paired.wilcoxon_p.to_numpy())
    table = study.wins().merge(paired, on=["method", "other"])
    table.insert(6, "left_out", table.better + table.equal + table.worse - table.n)
    parts = [_section("Head to head", _HEAD_TO_HEAD, to_html(table))]
    if min(blocks(study, against, study.methods).shape) > 1:
        ranked = study.friedman(against=against)
        note = (
            f"Chi-squared = {ranked.statistic:.3f}, p = {ranked.p:.3g}, on the {ranked.n} instances where "
            "all these methods have a deviation. Rank 1 is the best. Pairs with Holm's correction."
        )
        parts.append(
            _section("Friedman test", note, to_html(ranked.ranks.to_frame()) + to_html(ranked.pairs))
        )
    if study.summary(against=against)["mean"].count() > 1:
        test = study.kruskal_wallis(against=against)
        note = f"H = {test.statistic:.3f}, p = {test.p:.3g}. Pairs by Dunn's test, with Holm's correction."
        parts.append(_section("Kruskal-Wallis test", note, to_html(test.pairs)))
    return parts


def _paragraph(text: str) -> str:
    return f"<p>{html.escape(text)}</p>\n" if text else ""


def _section(title: str, note: str, content: str) -> str:
    return f"<h2>{title}</h2>\n{_paragraph(note)}{content}"


def _folded(title: str, table: pd.DataFrame) -> str:
    return f"<details><summary>{title}</summary>\n{to_html(table)}</details>"


def _image(figure: Figure, title: str) -> str:
    file = io.BytesIO()
    # The browser draws the text, so it has glyphs for names in any script.
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(file, format="svg", metadata={"Date": None})
    return f'<img alt="{title}" src="data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}">'
