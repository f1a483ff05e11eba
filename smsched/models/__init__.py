"""Problems, schedules, results, and the optimal timing of a fixed order."""
