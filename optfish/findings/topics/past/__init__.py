"""What is said of the fit, the history and the stocks' status."""
