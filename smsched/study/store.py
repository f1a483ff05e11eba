"""The file of finished runs: JSON lines, only ever appended to.

The first line names the format and its version. Each later line is a run under its key, or under "plan" the
design of a study: its instances, methods and runs. A line that a kill has cut short is skipped.
"""

import json
import logging
import os
from pathlib import Path
from typing import Any

from smsched.models.errors import InputError

# A finished run, as JSON holds it: status, objective, lower_bound, runtime, error, sequences, warm_start,
# trace, stats and environment; or a conflict in place of a schedule. Earlier releases wrote no warm_start.
# With resources, lags or rules for setups, it also has start and setup_start.
Outcome = dict[str, Any]

FORMAT_VERSION = 1
_FORMAT = "smsched-study"
_RUN_FIELDS = {"status", "runtime", "environment"}


class Store:
    """Reads the file if there is one; the first write creates it.

    Attributes:
        outcomes: By key; the latest where a run was repeated.
        design: That of the latest call, or None.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"store: expected the path of a file, got {path!r}")
        self.path = Path(path) / "runs.jsonl" if Path(path).is_dir() else Path(path)
        self.outcomes: dict[str, Outcome] = {}
        self.design: dict[str, Any] | None = None
        try:
            if self.path.exists():
                self._read()
        except OSError as error:
            raise InputError(f"{self.path}: cannot read the store: {error.strerror}") from None

    def begin(self, design: dict[str, Any]) -> None:
        if json.loads(json.dumps(design)) != self.design:
            self._append({"plan": design})

    def add(self, key: str, outcome: Outcome) -> None:
        self._append({"key": key, "run": outcome})

    def _read(self) -> None:
        with self.path.open("rb") as file:
            if first := file.readline(1000):
                self._check_header(_parse(first))
            damaged = 0
            for entry in map(_parse, file):
                if isinstance(entry.get("run"), dict) and entry["run"].keys() >= _RUN_FIELDS:
                    self.outcomes[str(entry.get("key"))] = entry["run"]
                elif "plan" in entry:
                    self.design = entry["plan"]
                else:
                    damaged += "format" not in entry
        if damaged:
            logging.getLogger("smsched").warning("%s: skipped %d incomplete line(s)", self.path, damaged)

    def _check_header(self, header: dict[str, Any]) -> None:
        if header.get("format") != _FORMAT:
            raise InputError(f"{self.path}: this is not a study store; name a new file")
        if header.get("format_version") != FORMAT_VERSION:
            raise InputError(
                f"{self.path}: the store has format version {header.get('format_version')}, but this smsched "
                f"reads version {FORMAT_VERSION}; upgrade smsched or name a new file"
            )

    def _append(self, entry: dict[str, Any]) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a+b") as file:
                if file.tell():
                    file.seek(-1, os.SEEK_END)
                    lead = "" if file.read(1) == b"\n" else "\n"
                else:
                    lead = json.dumps({"format": _FORMAT, "format_version": FORMAT_VERSION}) + "\n"
                file.write(f"{lead}{json.dumps(entry, separators=(',', ':'))}\n".encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self.path}: cannot write the store: {error.strerror}") from None


def _parse(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except ValueError:
        return {}
    return entry if isinstance(entry, dict) else {}
