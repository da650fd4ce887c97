"""What each chart shows. None of this needs Matplotlib."""
