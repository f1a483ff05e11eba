"""Checking, aligning and scaling the arguments of a problem."""
