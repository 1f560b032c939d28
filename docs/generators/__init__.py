"""Writes the reference pages from the source, each time that the manual is built."""
