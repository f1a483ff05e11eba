"""`Study`: an analysis of runs, with the files that it is read from and written to."""

import os
from pathlib import Path

import pandas as pd

from smsched.io.atomic import write_text
from smsched.models.errors import InputError
from smsched.models.options import choice
from smsched.study.analysis import export
from smsched.study.analysis.api import Analysis
from smsched.study.store import Store


class Study(Analysis):
    """What `compare` returns. Every table is a pandas table; deviations are in percent.

    Wherever it appears, `by` is "instance", "size", "jobs", "machines" or "class", or a list of these, and
    `against` picks what deviations are measured from: "best" (the optimum where proven, else the best value
    found or given), "bound" (else the proven bound), "optimum" (else nothing) or "given" (the values in
    `reference=`).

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

    def export(self, path: str | os.PathLike[str], table: pd.DataFrame | None = None) -> None:
        """Write a table, by default the summary, as CSV, Markdown or LaTeX: .csv, .md or .tex."""
        suffix = Path(path).suffix.lower()
        choice(f"{path}: the file's ending", suffix, export.FORMATS)
        write_text(path, export.FORMATS[suffix](self.summary() if table is None else table))

    def report(
        self, path: str | os.PathLike[str], *, title: str = "Comparison of methods", against: str = "best"
    ) -> None:
        """Write tables, tests and plots to one self-contained HTML file."""
        from smsched.study.analysis.report import render

        write_text(path, render(self, title, against))
