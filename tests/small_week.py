"""A small week whose figures can be worked out by hand.

Shifts run from 08:00 to 16:00. On Saw, A takes Monday 08:00-14:00; the changeover to B takes 3 hours and
pauses overnight; B runs on Tuesday from 09:00 to 11:00, 11 hours after its day. On Mill, C runs for 10 hours,
until Tuesday 10:00.
"""

import pandas as pd

from smsched import Result, SingleMachine, evaluate, read
from smsched.models.source import GUESSED

HOSTILE = '</script><img src=x onerror="document.title=1">'
ORDERS = [
    ["Order", "Customer", "Code", "Family", "Hours", "Due date", "Hard deadline", "Start date"],
    ["A", "=1+1", "007", "oak", 6, "2026-03-02", "", "2020-01-01"],
    ["B", HOSTILE, "010", "ash", 2, "2026-03-02", "2026-03-03", "2020-01-02"],
    ["C", "Müller & Co", "1.10", "oak", 10, "2026-03-04 00:00", "", "2020-01-03"],
]
GUESSES = [
    'the column "<b>Termin</b> $x$" holds the due dates',
    "the rows are jobs, and " + "THE WIDE COLUMNS WERE MACHINES, " * 8 + "not the other way round",
]
SETUPS = pd.DataFrame([[0, 3], [1, 0]], ["oak", "ash"], ["oak", "ash"])


def week(folder):
    table = pd.DataFrame(ORDERS[1:], columns=ORDERS[0])
    table["processing:Saw"] = table["processing:Mill"] = table.pop("Hours")
    table.to_csv(folder / "orders.csv", index=False)
    problem = read(
        folder / "orders.csv",
        setups=SETUPS,
        columns=dict.fromkeys(["Customer", "Code", "Start date"]),
        start="2026-03-02 08:00",
        unit="hours",
        shifts="Mon-Fri 08:00-16:00",
    )
    return result_of(evaluate(problem, [[0, 1], [2]]), 8.25)


def guessed(guesses=GUESSES):
    problem = SingleMachine([1, 2], due=[1, 3]).with_origin([(GUESSED, guess) for guess in guesses])
    return result_of(evaluate(problem, [0, 1]), 0)


def result_of(schedule, bound, **stats):
    status = "optimal" if bound == schedule.objective else "feasible"
    return Result(schedule=schedule, lower_bound=bound, status=status, method="m", runtime=1, stats=stats)
