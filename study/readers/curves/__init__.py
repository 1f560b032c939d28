"""Readers of yield curves and their histories."""
