"""Whole numbers from lines of text, with errors that name the line."""

import re
from collections.abc import Callable
from typing import NoReturn

import numpy as np

from smsched.models.errors import InputError
from smsched.models.limits import check_size
from smsched.models.problem import Problem
from smsched.models.text import quoted

# The problems of a file by name, in its order. Each is built only if it is asked for.
Instances = dict[str, Callable[..., Problem]]

_DECIMAL = re.compile(r"\d{1,15}(?:\.\d{0,17})?(?:e[-+]?\d\d?)?", re.A)
_LINE = re.compile(r"\S[^\n]*")


class EndsEarly(InputError):
    """The file is cut short, or else it is not in this format."""


class Scanner:
    """Walks through the lines that are not empty. It allocates for what it finds, not for what is claimed."""

    def __init__(self, text: str, name: str, stem: str) -> None:
        self.text, self.name, self.stem = text.replace("\xa0", " "), name, stem
        self._position = 0  # the end of the last line taken

    def fail(self, reason: str, error: type[InputError] = InputError) -> NoReturn:
        line = self.text.count("\n", 0, self._position) + 1
        raise error(f"{self.name} line {line}: {reason}")

    def peek(self) -> str:
        """The next line; empty at the end."""
        match = _LINE.search(self.text, self._position)
        return match[0].strip() if match else ""

    def line(self, what: str) -> str:
        match = _LINE.search(self.text, self._position)
        if not match:
            self.fail(f"the file ends before {what}", EndsEarly)
        self._position = match.end()
        return match[0].strip()

    def skip_to(self, label: str) -> str:
        """Pass the next line that starts with `label`, and give the rest of that line."""
        while True:
            line = self.line(f'"{label}"')
            if line.lower().startswith(label.lower()):
                return line[len(label) :]

    def numbers(self, line: str, what: str) -> list[int]:
        words = line.split()
        try:
            if max(map(len, words), default=0) <= 18:
                return list(map(int, words))
        except ValueError:
            pass
        word = next(word for word in words if not re.fullmatch(r"[-+]?\d{1,17}", word))
        self.fail(f"{quoted(word)} in {what} is not a whole number of up to 17 digits")

    def row(self, count: int, what: str) -> list[int]:
        """A line of exactly `count` numbers."""
        numbers = self.numbers(self.line(what), what)
        if len(numbers) != count:
            self.fail(f"expected {count} number(s) for {what}, found {len(numbers)}")
        return numbers

    def decimals(self, count: int, what: str) -> list[float]:
        """A line of exactly `count` numbers of 0 or more, which may have decimals."""
        words = self.line(what).split()
        if len(words) != count:
            self.fail(f"expected {count} number(s) for {what}, found {len(words)}")
        for word in words:
            if not _DECIMAL.fullmatch(word):
                self.fail(f"{quoted(word)} in {what} is not a number of 0 or more")
        return list(map(float, words))

    def vector(self, count: int, what: str, *, negative: bool = False) -> np.ndarray:
        """`count` numbers that may wrap over lines, and end at the end of one."""
        numbers: list[int] = []
        while len(numbers) < count:
            more = self.numbers(self.line(f"the end of {what} ({len(numbers)} of {count} found)"), what)
            numbers += more if negative else self.not_negative(more, what)
        if len(numbers) > count:
            self.fail(f"expected {count} number(s) for {what}, but they run to {len(numbers)} with this line")
        return np.array(numbers, np.int64)

    def matrix(self, rows: int, columns: int, what: str, *, negative: bool = False) -> np.ndarray:
        return np.array(
            [self.vector(columns, f"row {row + 1} of {what}", negative=negative) for row in range(rows)]
        )

    def lines(self, count: int, width: int, what: str) -> np.ndarray:
        """A matrix whose rows may not wrap, for formats that only the lengths of their lines tell apart."""
        names = (f"row {row + 1} of {what}" for row in range(count))
        return np.array([self.not_negative(self.row(width, name), name) for name in names])

    def by_machine(self, jobs: int, machines: int, value: str) -> np.ndarray:
        """`[job][machine]`, from a line per job with pairs of a machine and its value."""
        rows = []
        for job in range(jobs):
            what = f"job {job + 1} of {jobs} (machine, {value} pairs)"
            pairs = self.not_negative(self.row(2 * machines, what), what)
            if pairs[::2] != list(range(machines)):
                self.fail(f"expected the machines 0 to {machines - 1} in that order")
            rows.append(pairs[1::2])
        return np.array(rows)

    def not_negative(self, numbers: list[int], what: str) -> list[int]:
        if min(numbers) < 0:
            self.fail(f"{min(numbers)} in {what} is negative; it must be 0 or more")
        return numbers

    def check_size(self, jobs: int, machines: int = 1, *, setups: bool = False) -> None:
        if jobs < 1 or machines < 1:
            self.fail(f"expected at least one job and one machine, found {jobs} and {machines}")
        try:
            check_size(jobs, machines, jobs * jobs * machines * setups)
        except InputError as error:
            self.fail(str(error))

    def finish(self) -> None:
        if self.peek():
            self.line("")
            self.fail("there is more data than the header announces; check the counts in it")
