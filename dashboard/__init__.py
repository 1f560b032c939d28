"""Pages, figures and background jobs."""

import compat  # noqa: F401  (so that the names of earlier releases import)
