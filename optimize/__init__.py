"""Objectives, constraints, solvers and frontiers."""

import compat  # noqa: F401  (so that the names of earlier releases import)
