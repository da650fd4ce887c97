"""Seasons, the time grid, the simulator, equilibria and continuation."""
