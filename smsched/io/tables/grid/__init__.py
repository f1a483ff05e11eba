"""Rows of cells, from text files and pandas tables."""
