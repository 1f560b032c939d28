"""Today's risk-free curve, and the ways to build and extrapolate it."""
