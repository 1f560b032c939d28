"""What every package builds on: array types, errors and checked settings."""
