"""Why a job ends when it does, how soon it could, and what differs between two plans."""
