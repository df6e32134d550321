"""The worker's routes and the HTML report."""
