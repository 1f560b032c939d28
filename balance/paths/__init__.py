"""Instruments along simulated paths, and what is recorded there."""
