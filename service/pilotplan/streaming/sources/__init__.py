"""An airline's own topics and formats, turned into events."""
