"""Named pilots for a plan's transitions."""
