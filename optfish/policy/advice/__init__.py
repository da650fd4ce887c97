"""Advice for the years after the history: its horizon, its quotas and the long run."""
