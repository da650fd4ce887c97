"""What qualifies a study's figures, what that means for the advice, and what to try."""
