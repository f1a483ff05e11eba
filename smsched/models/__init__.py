"""Problems, schedules, results, and the optimal timing of a fixed order."""

import os

__path__.append(os.path.join(os.path.dirname(__path__[0]), "released", "models"))
