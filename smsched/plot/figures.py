"""What the pictures share: the figure, its labels and saving."""

import io
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import matplotlib
from matplotlib.figure import Figure

from smsched.io.atomic import replacing
from smsched.io.writing import PICTURE_SUFFIXES, check_target
from smsched.models.errors import notice
from smsched.models.text import printable

# Names are text: neither formulas nor TeX, whatever the user's own settings.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


class Picture(Figure):
    """A figure that a notebook shows without pyplot, and whose PDF has no Type 3 fonts."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):  # publishers refuse type 3
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def short(name: str, most: int = 28) -> str:
    """Names often differ only at their end, so the middle gives way."""
    text = printable(name)
    return text if len(text) <= most else f"{text[: most - 10]}…{text[-9:]}"


def finish(figure: Figure, path: str | os.PathLike[str] | None) -> Figure:
    if path is not None:
        kind = check_target(path, PICTURE_SUFFIXES)[1:]
        with _saving(path, kind) as file:
            figure.savefig(file, format=kind, dpi=130)
    return figure


def save_pages(figures: Iterable[Figure], path: str | os.PathLike[str]) -> None:
    from matplotlib.backends.backend_pdf import PdfPages

    with _saving(path, "pdf") as file, PdfPages(file) as pdf:
        for figure in figures:
            pdf.savefig(figure, dpi=200)


@contextmanager
def _saving(path: str | os.PathLike[str], kind: str) -> Iterator[BinaryIO]:
    # Text stays text, so that it can be searched. In an SVG, the viewer's fonts also draw every script.
    with (
        replacing(path) as file,
        matplotlib.rc_context({"svg.fonttype": "none", "pdf.fonttype": 42, "savefig.bbox": "standard"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.filterwarnings("always", "Glyph")
        yield file
    if kind != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        notice(f"{path}: no installed font has some letters of the names; an .svg leaves them to its viewer")
