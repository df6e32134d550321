"""Faust, corrected where it would lose events or hang. Nothing here knows about pilots."""
