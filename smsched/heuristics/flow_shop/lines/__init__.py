"""Our search for lines: flow shops with due dates, releases, setups, no buffers or other objectives."""
