"""Fit fishery models to landings, and find and compare harvest policies."""
