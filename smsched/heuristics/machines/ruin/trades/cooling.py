"""The temperature of trades, and how far their costs are blurred, over a cycle.

A job that slips past the end of a shift ends a whole night later. So nearly every trade in a good schedule
runs into such a jump, and which jobs belong where is hidden behind them. A hot cycle therefore sees *blurred*
costs, which rise evenly in working time, and the real ones fade in as it cools.
"""

import numpy as np

from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.trades.tracks import BLURRED, SHARP, TEMPERATURE
from smsched.models.form.working_time import WorkingTime

# A *stage* runs from 0, when hot, to 1.
_GAUGING = 0.05  # up to this stage, the temperature is set so that
_UPHILL = 0.05  # the rises accepted add up to so many temperatures for each trade that is too dear
_RANGE = 10  # it then falls by this factor; below that, a schedule hardly changes
_QUENCH = 0.04  # and in this last part, to nothing
_FADING, _SHARP = 0.5, 0.85  # the stages between which the real costs fade in
_GUESS = 0.7  # the first temperature, in costs of a step's delay and of a changeover
_LEAST, _MOST = 1e-6, 1e24


class Cooling:
    def __init__(self, model: Model, mean_setup: float, dials: np.ndarray) -> None:
        self._dials, self._stretch = dials, _stretch(model)
        self._hot = _GUESS * (model.outline.late.mean() * model.step + model.costs.per_setup * mean_setup) + 1

    def steer(self, stage: float) -> None:
        blur = min(max((_SHARP - stage) / (_SHARP - _FADING), 0), 1) if self._stretch > 1 else 0
        self._dials[SHARP], self._dials[BLURRED] = 1 - blur, blur * self._stretch
        quench = min(max((1 - stage) / _QUENCH, 0.01), 1)
        self._dials[TEMPERATURE] = self._hot * _RANGE ** -max(stage - _GAUGING, 0) * quench

    def note(self, stage: float, refused: float, uphill: float) -> None:
        """What `anneal_trades` has counted. The root and the added counts damp chance."""
        if stage < _GAUGING:
            ratio = min(max((_UPHILL * refused + 5) / (uphill + 5), 0.1), 10)
            self._hot = min(max(self._hot * ratio**0.4, _LEAST), _MOST)


def _stretch(model: Model) -> float:
    """The time on the clock for each unit of working time, up to about the end of a schedule."""
    (m, n), due, form = model.first.shape, model.outline.due, model.form
    span = min(max(model.step * n // m, int(due.max(initial=1, where=due < form.horizon))), form.horizon)
    worked = sum(int(WorkingTime(form.breaks, machine).worked(span)) for machine in range(m))
    return m * span / max(worked, 1)
