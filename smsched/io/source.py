"""From a path to bytes, and from bytes to text, however it was saved."""

import codecs
import os
import re
import sys
import unicodedata
from contextlib import nullcontext
from pathlib import Path

from smsched.models.errors import InputError, notice
from smsched.models.limits import MAX_FILE_BYTES
from smsched.models.text import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What spreadsheets save as plain text around the world. A short sample fits many a rarer one by chance.
_CODE_PAGES = (
    *(f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950, 850)),
    "gb18030",
    "mac_roman",
)
_SAMPLED = 100_000  # bytes
_WORD = re.compile(rb"[@-{\x80-\xff]{1,40}")  # the second byte of an Asian character may be any of these
_OTHER_FILES = (
    (b"\x1f\x8b", "compressed; unpack it first"),
    (b"%PDF", "a PDF; export the table as .xlsx or CSV"),
)


def name_of(path: str | os.PathLike[str]) -> str:
    """How messages refer to a file."""
    return "standard input" if path == "-" else os.fspath(path)


def load(path: str | os.PathLike[str]) -> bytes:
    """The bytes of a file, or of standard input for "-"."""
    chunks, size = [], 0
    if path == "-" and not hasattr(sys.stdin, "buffer"):
        return sys.stdin.read(MAX_FILE_BYTES).encode() if sys.stdin else b""
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as file:
            claimed = 0 if path == "-" else os.fstat(file.fileno()).st_size  # a pipe is counted as it comes
            while max(size, claimed) <= MAX_FILE_BYTES and (chunk := file.read(claimed + 2**16)):
                chunks.append(chunk)
                size += len(chunk)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None
    if max(size, claimed) > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB; "
            "give setups by family, or split the problem"
        )
    return b"".join(chunks)


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of a file, with plain line ends. A byte-order mark outranks `encoding`."""
    for start, what in _OTHER_FILES:
        if data.startswith(start):
            raise InputError(f"{name}: this file is {what}")
    marked = "utf-8" if data.startswith(codecs.BOM_UTF8) else _wide_encoding(data)
    chosen = marked or encoding
    try:
        text = data.decode(chosen or "utf-8")
    except (LookupError, TypeError):
        raise InputError(f"encoding: {encoding!r} is not known; try utf-8, cp1252 or cp1250") from None
    except UnicodeError as error:
        if chosen or _mostly_utf8(data):
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"{name} line {line}: this is not {chosen or 'utf-8'} text; retype it") from None
        text = _western(data, name)
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{name} line {line}: a zero byte; the file is damaged, or neither text nor a workbook"
        )
    if not text or text.isspace():
        raise InputError(f"{name} line 1: the file is empty")
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every digit and separator.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(data[:400]) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mostly_utf8(data: bytes) -> bool:
    """A stray byte does not make a file Windows text: that reading would garble every other accent."""
    text = data.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray > 2 * stray


def _western(data: bytes, name: str) -> str:
    """Code pages agree on digits and separators, so a wrong guess only misspells names and headers."""
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    first = re.search(rb"[\x80-\xff]", data)
    if first and "\0" not in text:
        # Numbers and separators would drown the few letters that tell code pages apart.
        at = max(first.start() - 20, 0)
        words = [word for word in _WORD.finditer(data, at, at + _SAMPLED) if not word[0].isascii()][:500]
        sample = text[slice(*words[0].span())]
        notice(
            f"{name}: not UTF-8, so read as Western European Windows text (cp1252); if {quoted(sample)} "
            f"looks wrong, give encoding= (--encoding){_suggestion([word[0] for word in words], sample)}"
        )
    return text


def _suggestion(words: list[bytes], sample: str) -> str:
    """The likeliest code pages in which the first word reads otherwise than `sample`."""
    from charset_normalizer import from_bytes

    matches = from_bytes(b" ".join(words), cp_isolation=list(_CODE_PAGES))
    pages = list(dict.fromkeys([*(match.encoding for match in matches), *_CODE_PAGES]))
    # On a few words its order is close to chance, so it only decides among pages that spell them well.
    pages.sort(key=lambda page: sum(_is_garbled(word.decode(page, "replace")) for word in words))
    readings = {sample: ""}
    for page in pages:
        readings.setdefault(words[0].decode(page, "replace"), page)
    others = [f"{page} gives {quoted(text)}" for text, page in readings.items() if page][:2]
    if all(word.decode(pages[0], "replace") == word.decode("cp1252", "replace") for word in words):
        return ", though cp1252 is the likeliest" + "".join(f"; {other}" for other in others[:1])
    return f": {', and '.join(others)}" if others else ", such as cp1250 or cp1251"


def _is_garbled(word: str) -> bool:
    """It has signs among its letters, mixes scripts, changes its case midway, or has only accents."""
    if not all(letter.isalpha() or letter.isascii() for letter in word):
        return True
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in word if letter.isalpha()}
    if "LATIN" in scripts and (len(scripts) > 1 or (len(word) > 2 and not re.search("[A-Za-z]", word))):
        return True
    return word[1:] not in (word[1:].lower(), word[1:].upper())


def setups_beside(path: str | os.PathLike[str]) -> Path:
    """Where the setup table of a job table in a text file is written."""
    jobs = Path(path)
    return jobs.with_name(f"{jobs.stem}_setups{jobs.suffix}")
