"""The long-run behaviour of a model at given parameters, gathered for one report."""
