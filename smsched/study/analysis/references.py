"""What is known about each instance's optimum, and which claims contradict each other."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

AGAINST = ("best", "bound", "optimum", "given")


@dataclass(frozen=True)
class Knowledge:
    """The runs on one instance and its published values, taken together.

    Attributes:
        given: The published best value.
        best: The least objective, published or found.
        bound: The greatest bound that no objective contradicts.
        errors: A sentence for each bound that one does.
    """

    given: float | None
    best: float | None
    bound: float
    errors: list[str]

    @property
    def optimum(self) -> float | None:
        return self.best if self.best == self.bound else None

    def reference(self, against: str) -> tuple[float | None, str]:
        """The value to measure from, and what it is."""
        if against == "given":
            return self.given, "none" if self.given is None else "given"
        if self.optimum is not None:
            return self.optimum, "optimum"
        if against == "optimum" or self.best is None:
            return None, "none"
        if against == "best":
            return self.best, "best found" if self.given is None else "best known"
        return self.bound, "bound"


def gather(instance: dict[str, Any], runs: list[dict[str, Any]]) -> Knowledge:
    claims = [
        (run["objective"], run["lower_bound"], f"{run['method']} (seed {run['seed']})")
        for run in runs
        if run["status"] in ("optimal", "feasible")
    ]
    claims.append((instance["best"], instance["lower_bound"], "the reference"))
    values = [(value, who) for value, _, who in claims if value is not None]
    best, holder = min(values, key=lambda pair: pair[0], default=(None, ""))
    bounds, errors = [], []
    for _, claimed, who in claims:
        if claimed is not None and best is not None and claimed > best:
            name = instance["instance"]
            errors.append(f"{name}: the bound {claimed} of {who} exceeds the objective {best} of {holder}")
        elif claimed is not None:
            bounds.append(claimed)
    errors += [
        f"{instance['instance']}: {run['method']} (seed {run['seed']}) says that there is no schedule, "
        f"but {holder} has one"
        for run in runs
        if run["status"] == "infeasible" and best is not None
    ]
    bound = max(bounds, default=0 if best is None or best >= 0 else -math.inf)  # a lateness may be negative
    return Knowledge(instance["best"], best, bound, errors)


def deviation(objective: pd.Series, reference: pd.Series) -> pd.Series:
    """Percent above the reference. Above a reference of 0 it is 100: all of the cost is excess."""
    percent = 100 * (objective - reference) / reference.abs().where(reference != 0)
    return percent.where(reference != 0, 100 * np.sign(objective))
