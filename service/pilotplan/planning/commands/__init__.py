"""What a planner can do. Each command drafts events, and `service` checks and stores them."""
