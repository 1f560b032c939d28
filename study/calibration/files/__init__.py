"""Readers of option quotes, swaption quotes and histories."""
