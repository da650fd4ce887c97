"""The search for the best fit: many starts screened in batches, and the best solved by collocation."""
