"""The sheet Machines, and the columns of a job table that name machines."""
