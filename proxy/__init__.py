"""The NAV distribution and its capital: regression proxies, nested benchmark, risk measures."""

import compat  # noqa: F401  (so that the names of earlier releases import)
