"""Fetch a file that the user has asked for, check it, and unpack it."""
