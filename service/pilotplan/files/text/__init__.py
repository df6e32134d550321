"""JSON and YAML, from bytes to plain data."""
