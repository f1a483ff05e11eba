"""The best times for a given order."""
