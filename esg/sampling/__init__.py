"""Random numbers, and the correlated shocks that are made from them."""
