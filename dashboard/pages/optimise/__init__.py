"""The pages under Optimise."""
