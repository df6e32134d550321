"""Acting on a plan over HTTP: storing events, and trying what-ifs. The desk and a worker share all of it."""
