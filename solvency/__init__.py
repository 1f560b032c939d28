"""Own funds and regulatory capital under Solvency II."""
