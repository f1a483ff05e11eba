"""Our searches for flow shops."""
