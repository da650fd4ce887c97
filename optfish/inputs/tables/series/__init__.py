"""One series out of a table: its cells, their unit and timing, and their value for each year."""
