"""Letters: how wide they are, and installed fonts for those that Matplotlib's own font lacks."""

from contextlib import suppress
from functools import lru_cache
from textwrap import wrap

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.text import Text


def text_width(text: str, points: float) -> float:
    """In inches."""
    font = findfont(FontProperties())
    return sum(_letter_width(font, letter) for letter in text) * points / 72


def wrapped(text: str, points: float, inches: float) -> list[str]:
    """Lines that are no wider than `inches`; all but the first are indented."""
    letters = len(text)
    while True:
        lines = wrap(text, letters, subsequent_indent="    ", break_on_hyphens=False)
        widest = max(text_width(line, points) for line in lines)
        if widest <= inches:
            return lines
        letters = int(letters * inches / widest)


@lru_cache(maxsize=4096)
def _letter_width(font: str, letter: str) -> float:
    """As a share of the size. A letter that the font lacks counts as a square, as Chinese ones are."""
    face = get_font(font)
    if not face.get_char_index(ord(letter)):
        return 1.0
    face.set_size(100, 72)
    return face.load_char(ord(letter)).linearHoriAdvance / 65536 / 100


def add_fonts(figure: Figure) -> None:
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    own = get_font(findfont(FontProperties()))
    lacking = [{c for c in text.get_text() if not own.get_char_index(ord(c))} for text in texts]
    families = _families_with(frozenset().union(*lacking))
    for text, letters in zip(texts, lacking, strict=True):
        if letters:
            text.set_fontfamily([*text.get_fontfamily(), *families])


@lru_cache(maxsize=8)
def _families_with(letters: frozenset[str]) -> list[str]:
    """TrueType comes first, since every viewer draws it from a PDF."""
    found, left = [], set(letters)
    fonts = sorted(fontManager.ttflist, key=lambda font: (not font.fname.lower().endswith(".ttf"), font.name))
    for font in fonts:
        # Last Resort has a box for every letter.
        if left and font.style == "normal" and "lastresort" not in font.name.lower().replace(" ", ""):
            with suppress(OSError, RuntimeError):  # it was removed after Matplotlib had listed it
                face = get_font(font.fname)
                if drawn := {letter for letter in left if face.get_char_index(ord(letter))}:
                    found.append(font.name)
                    left -= drawn
    return found
