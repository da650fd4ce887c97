"""How far a fit can be trusted: what it leaves open, how it misses, and how it changes with the data."""
