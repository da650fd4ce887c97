"""Terminal tables, result files, plots and the report."""
