"""What is said of next season: the verdict, the quotas and the catch options."""
