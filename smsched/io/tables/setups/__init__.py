"""Tables of setups and of their costs."""
