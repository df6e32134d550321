"""The forms of the live page. Each turns what a planner types into events."""
