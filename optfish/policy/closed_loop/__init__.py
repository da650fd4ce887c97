"""Closed-loop tests: harvest rules tried on stocks that are noisy, seen badly and fished inexactly."""
