"""Tables of shifts and of downtime."""
