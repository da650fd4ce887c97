"""The posterior's speed, its coverage on simulated stocks, and its record on real ones."""
