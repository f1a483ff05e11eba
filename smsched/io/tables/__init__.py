"""Planners' tables: CSV, TSV, workbooks and pandas."""
