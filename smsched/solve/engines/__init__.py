"""The searches and proofs as engines of a portfolio, with their shares of the time."""
