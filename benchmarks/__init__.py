"""Benchmarks and soaks: run each with `python -m benchmarks.NAME`."""
