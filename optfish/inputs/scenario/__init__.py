"""A scenario from its text to checked settings."""
