"""Scenario files and data tables, read into checked, frozen objects."""
