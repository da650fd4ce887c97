"""Where a model settles: its equilibria, their branches, reference points and the yearly cycle."""
