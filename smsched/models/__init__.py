"""Problems, schedules, results, and the optimal timing of a fixed order."""

from pathlib import Path

__path__.append(str(Path(__file__).parents[1] / "released" / "models"))
