"""Harvest control rules on simulated stocks with ages, each assessed by a model that is wrong for it."""
