"""`optfish init`: from a data file, or a shipped scenario, to a first scenario to edit."""
