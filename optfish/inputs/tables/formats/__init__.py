"""Text files, workbooks and DataFrames into grids of cells."""
