"""Side constraints: linear rows over the features of a schedule and over further variables."""
