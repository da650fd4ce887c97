"""What is said of the policies: what they are, what comes of them, and their risks."""
