"""Where the header is, and what its words mean."""
