"""The section that a page opens on."""
