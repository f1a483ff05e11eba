"""The method table, and the drivers that hand schedules from searches to proofs."""
