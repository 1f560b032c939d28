"""Readers of asset tables, correlations, default tables and spread curves."""
