"""The planning model, the search for a plan, and the audit of it."""
