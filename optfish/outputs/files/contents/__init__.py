"""What each file of results holds."""
