"""Scenarios, plans, events and the rolling state. Pydantic and the standard library only."""
