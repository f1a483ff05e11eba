"""`Study`: an analysis of runs, with the files that it is read from and written to."""

import os
from pathlib import Path

import pandas as pd

from smsched.io.atomic import write_text
from smsched.models.errors import InputError
from smsched.models.options import choice, flag, whole_number
from smsched.study.analysis import export
from smsched.study.analysis.api import Analysis
from smsched.study.analysis.booktabs import to_booktabs
from smsched.study.store import Store


class Study(Analysis):
    """What `compare` returns. Every table is a pandas table; deviations are in percent.

    Wherever it appears, `by` is "instance", "size", "jobs", "machines" or "class", or a list of these, and
    `against` picks what deviations are measured from: "best" (the optimum where proven, else the best value
    found or given), "bound" (else the proven bound), "optimum" (else nothing), "given" (the values in
    `reference=`) or "rdi" (as "best", but in percent of the way to the instance's worst run).

    Attributes:
        runs: A row for each finished run.
        methods: Their labels.
        errors: A sentence for each bound that lies above an objective of the same instance.
        pending: How many runs have not finished.
    """

    @classmethod
    def load(cls, store: str | os.PathLike[str]) -> "Study":
        """The latest study in a store, as far as it has come. Nothing is run."""
        file = Store(store)
        if file.design is None:
            raise InputError(f"{file.path}: there is no study here; compare(..., store=) makes one")
        try:
            return cls(file.design, file.outcomes)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{file.path}: the store is damaged ({error!r}); name a new file") from None

    def export(
        self,
        path: str | os.PathLike[str],
        table: pd.DataFrame | None = None,
        *,
        decimals: int | None = None,
        booktabs: bool = False,
        bold: bool | str = True,
    ) -> None:
        """Write a table, by default the summary, as CSV, Markdown or LaTeX: .csv, .md or .tex.

        Args:
            decimals: Of deviations, gaps and times. Objectives and bounds keep all theirs.
            booktabs: LaTeX for a paper, which needs that package: with grouped headers and the best in bold.
            bold: With `booktabs`, False marks nothing, and "min" or "max" the least or largest of each row.
        """
        suffix, table = Path(path).suffix.lower(), self.summary() if table is None else table
        choice(f"{path}: the file's ending", suffix, export.FORMATS)
        if not isinstance(bold, bool):
            choice("bold", bold, ("min", "max"))
        decimals = None if decimals is None else whole_number("decimals", decimals, 0, 15)
        if not flag("booktabs", booktabs):
            write_text(path, export.FORMATS[suffix](table, decimals))
        elif suffix == ".tex":
            write_text(path, to_booktabs(table, decimals, bold))
        else:
            raise InputError(f"{path}: booktabs is for LaTeX, so end the name in .tex")

    def report(
        self, path: str | os.PathLike[str], *, title: str = "Comparison of methods", against: str = "best"
    ) -> None:
        """Write tables, tests and plots to one self-contained HTML file."""
        from smsched.study.analysis.report import render

        write_text(path, render(self, title, against))
