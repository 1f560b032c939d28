"""Scripts that make the files which ship with Ballast. They are not installed."""
