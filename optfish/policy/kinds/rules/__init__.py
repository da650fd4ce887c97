"""The rules that set each year's fishing from what is seen that year."""
