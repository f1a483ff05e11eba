"""The search on one list of all jobs, for coupled rules and routings."""
