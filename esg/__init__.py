"""The market: curves, stochastic models, closed-form prices and simulated paths."""

import compat  # noqa: F401  (so that the names of earlier releases import)
