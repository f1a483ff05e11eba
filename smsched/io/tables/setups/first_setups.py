"""The setups before each machine's first job, where a row of a setup table gives them."""

from itertools import compress

import numpy as np

from smsched.io.tables.grid.table import (
    Labels,
)
from smsched.models.errors import InputError, notice
from smsched.models.text import listed, quoted


def from_start(name: str, tables: np.ndarray, labels: Labels, start: str, count: int) -> np.ndarray:
    """`[table][label]`: the row of `start`. Only the first `count` labels are those of real jobs."""
    row = labels.find(start)
    if not np.isnan(tables[:, -1]).all():
        raise InputError(f"{name}: it has a row for the start already; leave start_job= (--start-job) out")
    if np.isnan(tables[:, row, :count]).all():
        raise InputError(
            f"{name}: there is no setup from {quoted(start)}; start_job= (--start-job) names the row that "
            "holds the initial setups"
        )
    if (tables[:, :count, count:] > 0).any():
        notice(f"{name}: the setups to {quoted(start)} are unused, as nothing follows the last job")
    return tables[:, row]


def from_present(
    table: np.ndarray, labels: Labels, label: str, wanted: np.ndarray, where: str, name: str
) -> np.ndarray:
    """`[label]`: the setups from the family that a machine is set up for to those `wanted` there."""
    row = labels.find(label)
    times = np.where(wanted, table[row], 0)
    if np.isinf(times).any():
        raise InputError(
            f"{where}: {name} forbids the change from {quoted(label)} to "
            f"{quoted(labels.names[int(np.isinf(times).argmax())])}. A table cannot bar a machine's first "
            "job; state the setups as Changeover rules, which can"
        )
    others = wanted & (np.arange(len(times)) != row)
    if others.any() and np.isnan(table[row]).all():
        raise InputError(
            f"{where}: {name} has no setup from {quoted(label)}; add its rows, or correct the cell"
        )
    if (gaps := np.isnan(times) & others).any():
        lacking = listed(compress(labels.names, gaps))
        notice(
            f"{where}: {name} has no setup from {quoted(label)} to {lacking}, so that change takes no time"
        )
    return np.nan_to_num(times)


def check_first_setups(name: str, initial: np.ndarray, labels: Labels) -> None:
    if np.isinf(initial).any():
        first = quoted(labels.names[int(np.isinf(initial).any(axis=0).argmax())])
        raise InputError(
            f"{name}: the setup from the start to {first} is forbidden, but only a changeover between two "
            "jobs can be; give it a time"
        )
