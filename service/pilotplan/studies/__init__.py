"""Questions asked of a scenario away from the live state."""
