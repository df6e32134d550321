"""Scripts that keep the repository's generated files in step with the code."""
