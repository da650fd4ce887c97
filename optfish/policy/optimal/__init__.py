"""Harvest problems in Pyomo: their limits, their solution, robust plans and the frontier."""
