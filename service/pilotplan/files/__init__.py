"""Scenarios, events and plans as JSON, YAML and spreadsheets."""
