"""Lines: flow shops with due dates, releases, setups, no buffers, or another objective than the makespan."""
