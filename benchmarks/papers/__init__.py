"""The papers' experiments, run again: one script for each."""
