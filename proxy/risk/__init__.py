"""Risk measures, and where the risk comes from."""
