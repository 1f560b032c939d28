"""The standard formula's shocks, and how its modules are aggregated."""
