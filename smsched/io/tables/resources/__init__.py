"""Tools and crews: their table, and what the jobs need of them."""
