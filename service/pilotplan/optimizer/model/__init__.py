"""The rules as the columns and rows of a mixed-integer program."""
