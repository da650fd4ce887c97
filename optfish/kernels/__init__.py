"""Formulas that CasADi has traced, run for a batch of members: as machine code, or in NumPy."""
