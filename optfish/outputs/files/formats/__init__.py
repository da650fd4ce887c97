"""Values as CSV and as JSON."""
