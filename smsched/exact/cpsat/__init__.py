"""Interval models for the CP-SAT solver of OR-Tools."""
