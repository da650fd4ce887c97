"""The charts of the data, the fit and the history."""
