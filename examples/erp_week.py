"""Writes a week of an injection moulder, as its ERP exports it. All of it is made up.

Without an argument it writes Monday's export, erp_week.xlsx. Given Monday's plan as a workbook, it writes
erp_tuesday.xlsx: the export of a shop that has worked by that plan for a day.
"""

import random
import sys
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
from openpyxl.styles import Font

START = datetime(2027, 1, 11, 6)
ORDERS = 80
SMALL, MEDIUM, LARGE = "P1, P2, P3", "P2, P3, P4, P5", "P5, P6"

# Mould, what it makes, cavities, cycle in seconds, copies, presses, colours, customers
MOULDS = [
    ("W-101", "Cap 28 mm", 16, 9, 2, SMALL, "white blue red", "Brook Springs, Vale Dairy"),
    ("W-102", "Cap 38 mm", 12, 10, 1, SMALL, "white blue", "Vale Dairy, Brook Springs"),
    ("W-103", "Pill box", 8, 12, 1, SMALL, "natural white", "Medipack"),
    ("W-104", "Cable clip", 24, 14, 1, SMALL, "natural black", "Norton Electric"),
    ("W-201", "Tub 500 ml", 4, 8, 1, MEDIUM, "natural white", "Vale Dairy, Deli Foods"),
    ("W-202", "Tub lid", 6, 7, 1, MEDIUM, "white blue red", "Vale Dairy, Deli Foods"),
    ("W-203", "Plant pot 12 cm", 4, 11, 1, MEDIUM, "red black", "Greenway Nurseries"),
    ("W-204", "Junction box", 2, 24, 1, MEDIUM, "white black", "Norton Electric"),
    ("W-205", "Bucket handle", 8, 18, 1, MEDIUM, "white black", "Hale Paints"),
    ("W-301", "Bucket 10 l", 1, 16, 1, LARGE, "white blue", "Hale Paints, Deli Foods"),
    ("W-302", "Bottle crate", 1, 32, 1, LARGE, "blue red", "Brook Springs"),
    ("W-303", "Seed tray", 2, 20, 1, LARGE, "black", "Greenway Nurseries"),
]
MACHINES = [
    ("Machine", "Speed", "Available from", "Mould", "Colour"),
    ("P1", 1, None, "W-101", "white"),
    ("P2", 1, None, "W-103", "natural"),
    ("P3", 1, None, "W-202", "blue"),
    ("P4", 1.25, None, "W-201", "white"),
    ("P5", 1, datetime(2027, 1, 11, 10), "W-203", "black"),
    ("P6", 0.8, None, "W-301", "white"),
]
RULES = [
    ("Attribute", "From", "To", "Time (min)", "Machine"),
    ("Mould", "*", "*", 60, None),
    ("Mould", "*", "*", 90, "P6"),
    ("Colour", "*", "*", 15, None),
    ("Colour", "*", "natural", 45, None),
    ("Colour", "black", "*", 45, None),
    ("Colour", "black", "white", 75, None),
    ("Colour", "black", "natural", 90, None),
]
CREWS = [
    ("Crew", "Size", "Does", "Shifts"),
    ("Setters", 2, "setup", "Mon-Fri 06:00-14:00"),
    ("Setters", 1, "setup", "Mon-Fri 14:00-22:00"),
]
SHIFTS = [
    ("Shift", "Days", "From", "To"),
    ("Early", "Mon-Fri", "06:00", "14:00"),
    ("Late", "Mon-Fri", "14:00", "22:00"),
]
RUNNING = {"P1": ("W-101", "white"), "P4": ("W-201", "white"), "P6": ("W-301", "white")}
DUE_DAYS = [0] * 2 + [1] * 4 + [2] * 5 + [3] * 5 + [4] * 4  # after the start
HOURS = (2.8, 7.8)  # of an order

TUESDAY = START + timedelta(1)
NIGHT = timedelta(hours=8)
PACE = 0.95  # the running orders are a little behind the plan
BREAKDOWN = ("P4", TUESDAY, TUESDAY + timedelta(hours=40), "Hydraulic leak")
RUSH_ORDER = ("WO-7083", "Medipack", "040301", 9000, 0, TUESDAY.date() + timedelta(2), "released", None)


def monday(seed=29):
    rng = random.Random(seed)
    articles = {
        (mould[0], colour): (f"{40_100 + 100 * at + shade:06}", mould)
        for at, mould in enumerate(MOULDS)
        for shade, colour in enumerate(mould[6].split(), 1)
    }
    orders = [("Order", "Customer", "Article", "Qty ordered", "Qty done", "Due date", "Status", "Machine")]
    running = [(key, machine) for machine, key in RUNNING.items()]
    for at in range(-2, ORDERS):  # two are finished, and still in the export
        key, machine = running[at] if 0 <= at < len(running) else (rng.choice(list(articles)), None)
        article, (_, _, cavities, cycle, *_, customers) = articles[key]
        quantity = int(float(f"{rng.uniform(*HOURS) * 3600 / cycle * cavities:.2g}"))
        done = quantity if at < 0 else int(round(quantity * rng.uniform(0.2, 0.6), -1)) if machine else 0
        status = "completed" if at < 0 else "running" if machine else "released"
        due = START.date() + timedelta(0 if done else rng.choice(DUE_DAYS))
        customer = rng.choice(customers.split(", "))
        orders.append((f"WO-{7003 + at}", customer, article, quantity, done, due, status, machine))
    return {
        "Orders": orders,
        "Articles": [("Article", "Description", "Mould", "Colour", "Presses")]
        + [
            (number, f"{m[1]}, {colour}", m[0], colour, m[5]) for (_, colour), (number, m) in articles.items()
        ],
        "Moulds": [("Mould", "Cavities", "Cycle time (s)", "Copies")] + [(m[0], *m[2:5]) for m in MOULDS],
        "Machines": MACHINES,
        "Changeover rules": RULES,
        "Crews": CREWS,
        "Shifts": SHIFTS,
        "Plan": [("Name", "Value"), ("Start", START), ("Unit", "hours")],
    }


def tuesday(plan):
    """`plan` is the path of Monday's."""
    book = monday()
    header, *rows = openpyxl.load_workbook(plan)["schedule"].values
    runs = [dict(zip(header, row, strict=True)) for row in rows]
    begun = {run["job"]: run for run in sorted(runs, key=lambda run: run["start"]) if run["start"] < TUESDAY}
    last = {run["machine"]: run for run in begun.values()}
    orders = [reported(order, begun[order[0]]) if order[0] in begun else order for order in book["Orders"]]
    machines = [
        (name, speed, None, last[name]["Mould"], last[name]["Colour"]) for name, speed, *_ in MACHINES[1:]
    ]
    return book | {
        "Orders": [*orders, RUSH_ORDER],
        "Machines": [MACHINES[0], *machines],
        "Downtime": [("Machine", "From", "To", "Reason"), BREAKDOWN],
        "Plan": [("Name", "Value"), ("Start", TUESDAY), ("Unit", "hours")],
    }


def reported(order, run):
    """The row of an order that was begun on Monday."""
    name, customer, article, quantity, done, due, *_ = order
    if run["end"] <= TUESDAY:
        return name, customer, article, quantity, quantity, due, "completed", run["machine"]
    share = (TUESDAY - NIGHT - run["start"]) / (run["end"] - NIGHT - run["start"])
    done += int(round((quantity - done) * share * PACE, -1))
    return name, customer, article, quantity, done, due, "running", run["machine"]


def write(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            sheet.column_dimensions[column[0].column_letter].width = 3 + max(
                len(str(c.value)) for c in column
            )
            for cell in (cell for cell in column if isinstance(cell.value, date)):
                cell.number_format = "yyyy-mm-dd hh:mm" if isinstance(cell.value, datetime) else "yyyy-mm-dd"
        sheet.freeze_panes = "A2"
    book.save(path)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        write(Path(__file__).with_name("erp_tuesday.xlsx"), tuesday(sys.argv[1]))
    else:
        write(Path(__file__).with_name("erp_week.xlsx"), monday())
