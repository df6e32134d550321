"""Finding a good solution of the model fast, and proving how good it is."""
