"""What can be asked of a study, a file each. Each returns a plain result."""
