"""Putting what the readers found in a user's files into a study."""
