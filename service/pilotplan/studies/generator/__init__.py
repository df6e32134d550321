"""Made-up airlines and their histories."""
