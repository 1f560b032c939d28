"""The Explore menu entry, and presentation mode."""
