"""The whole model in the user's hands: as a python-mip object, or as an MPS or LP file."""
