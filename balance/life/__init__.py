"""Mortality, insured lives, their deaths and the life stresses."""
