"""What is known about each instance's optimum, and which claims contradict each other."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

AGAINST = ("best", "bound", "optimum", "given", "rdi")
_SLACK = 1e-9  # of an objective: a user's bound may come from floating point


@dataclass(frozen=True)
class Knowledge:
    """The runs on one instance and its published values, taken together.

    Attributes:
        given: The published best value.
        best: The least objective, published or found.
        bound: The greatest bound that no objective contradicts.
        errors: A sentence for each bound that one does.
        verified: The greatest bound whose certificate the checker has accepted, and that certificate.
    """

    given: float | None
    best: float | None
    bound: float
    errors: list[str]
    verified: tuple[float, dict[str, Any]] | None = None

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
        if against in ("best", "rdi"):
            return self.best, "best found" if self.given is None else "best known"
        return (self.bound, "bound") if self.bound > -math.inf else (None, "none")


def gather(instance: dict[str, Any], runs: list[dict[str, Any]]) -> Knowledge:
    solved = [run for run in runs if run["status"] in ("optimal", "feasible")]
    claims = [(run["objective"], run["lower_bound"], _who(run)) for run in solved]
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
    for run in runs:
        prefix, claimed = f"{instance['instance']}: {_who(run)}", run.get("claimed_bound")
        if run["status"] == "infeasible" and best is not None:
            errors.append(f"{prefix} says that there is no schedule, but {holder} has one")
        if claimed is not None and best is not None and is_refuted(claimed, best):
            errors.append(
                f"{prefix} claims the bound {claimed}, which exceeds the objective {best} of {holder}"
            )
        if "certificate_error" in run:
            errors.append(f"{prefix} gave a certificate that is {run['certificate_error']}")
    may_be_negative = instance.get("may_be_negative") or (best is not None and best < 0)
    bound = max(bounds, default=-math.inf if may_be_negative else 0)
    certified = [(run["verified_bound"], run["certificate"]) for run in solved if "verified_bound" in run]
    verified = max(certified, key=lambda pair: pair[0], default=None)
    return Knowledge(instance["best"], best, max(bound, verified[0]) if verified else bound, errors, verified)


def is_refuted(claimed: Any, best: Any) -> Any:
    return claimed > best + _SLACK * np.maximum(np.abs(best), 1)


def _who(run: dict[str, Any]) -> str:
    return f"{run['method']} (seed {run['seed']})"


def relative_index(objective: pd.Series, best: pd.Series, worst: pd.Series) -> pd.Series:
    """The relative deviation index: percent of the way from the best value to the worst, if they differ."""
    return 100 * (objective - best) / (worst - best).where(worst > best, 1)


def gap(objective: pd.Series, bound: pd.Series) -> pd.Series:
    """In percent, as `Result.gap`."""
    percent = 100 * (objective - bound) / objective.abs().where(objective != 0)
    return percent.where(objective != 0, 100 * np.sign(-bound) + 0)


def deviation(objective: pd.Series, reference: pd.Series) -> pd.Series:
    """Percent above the reference. Above a reference of 0 it is 100: all of the cost is excess."""
    percent = 100 * (objective - reference) / reference.abs().where(reference != 0)
    return percent.where(reference != 0, 100 * np.sign(objective))
