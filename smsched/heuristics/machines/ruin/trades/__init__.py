"""Quick rounds for large plans: two blocks of jobs trade places, and a bound rules most trades out."""
