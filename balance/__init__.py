"""The balance sheet: asset classes, liability books, and their values along scenarios."""

import compat  # noqa: F401  (so that the names of earlier releases import)
