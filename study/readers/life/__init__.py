"""Readers of life tables, cohorts and model points."""
