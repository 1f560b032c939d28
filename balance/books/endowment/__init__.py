"""Participating endowments with management rules (Zheng 2018)."""
