"""Model declarations, one file a family. No solver and no files."""
