"""Ballast's log, on standard error."""

import logging


def configure_logging() -> None:
    """Send the "ballast" logger to standard error from level INFO, unless it has a handler."""
    logger = logging.getLogger("ballast")
    if not logger.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s %(message)s"))
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
        logger.propagate = False
