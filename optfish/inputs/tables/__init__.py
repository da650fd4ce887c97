"""Analysts' tables into yearly series: file, grid of cells, layout, chosen cells, years."""

from optfish.inputs.tables.reader import Reader
from optfish.inputs.tables.series.yearly import Yearly

__all__ = ["Reader", "Yearly"]
