"""The sections of the pages, each built from blocks."""
