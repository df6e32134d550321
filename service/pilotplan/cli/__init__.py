"""The pilotplan command."""
