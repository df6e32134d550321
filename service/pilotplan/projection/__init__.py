"""What follows from a set of course starts, as arrays: head counts, capacity, leave and cost."""
