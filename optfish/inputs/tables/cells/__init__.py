"""A grid of cells, and what a cell can say: a word, a number or a period of time."""
