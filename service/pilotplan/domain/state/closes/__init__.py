"""Closing a month, correcting a close and undoing one."""
