"""From the cells of a sheet to scenarios and events."""
