"""Following the output topics, for the HTTP routes and for `watch`."""
