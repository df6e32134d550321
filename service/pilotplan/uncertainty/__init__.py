"""Simulated futures, and the reserve that a service level needs."""
