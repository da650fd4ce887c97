"""The files that optfish writes: what they hold, and how they reach a folder."""

from optfish.outputs.files.formats.as_csv import csv_text
from optfish.outputs.files.writing import file_name, write_files

__all__ = ["csv_text", "file_name", "write_files"]
