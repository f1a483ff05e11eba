"""From the rows of a job table to jobs."""
