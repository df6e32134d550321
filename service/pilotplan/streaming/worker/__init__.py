"""The service: events into state, state into plans, plans out."""
