"""What is said of a study, an analysis or a comparison, as plain data that any output can lay out."""
