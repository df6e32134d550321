"""What programs can rely on: the schemas of every file and message, and the description of the routes."""
