"""Own funds and the SCR over the coming years."""
