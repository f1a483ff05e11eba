"""Writes LP and MPS files through PuLP, and adds what it leaves out: the sense and the constant."""

import os
import re
from pathlib import Path

import pulp

from smsched.models.errors import InputError


def write(lp: pulp.LpProblem, path: str | os.PathLike[str]) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: expected a name that ends in .lp or .mps")
    constant, maximises = float(lp.objective.constant), lp.sense == pulp.LpMaximize
    if suffix == ".lp":
        lp.writeLP(os.fspath(path))
        text = Path(path).read_text()
        if constant:
            term = f" {'-' if constant < 0 else '+'} {abs(constant)!r}"
            text = text.replace("\nSubject To\n", f"{term}\nSubject To\n", 1)
    else:
        lp.writeMPS(os.fspath(path), with_objsense=maximises)
        # PuLP puts the sense ahead of the name; solvers expect it behind.
        text = re.sub(r"^OBJSENSE\s+\w+\s*\n", "", Path(path).read_text(), flags=re.M)
        if maximises:
            text = text.replace("\nROWS\n", "\nOBJSENSE\n    MAX\nROWS\n", 1)
        if constant:  # by convention, the negated right-hand side of the objective's row
            row = re.findall(r"^ N +(\S+)", text, flags=re.M)[0]
            text = text.replace("\nRHS\n", f"\nRHS\n    RHS       {row:<8}  {-constant!r}\n", 1)
    Path(path).write_text(text)
