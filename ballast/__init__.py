"""Ballast from Python."""
