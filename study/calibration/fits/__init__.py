"""Fitting a study's parameters to quotes and histories, a file for each kind."""
