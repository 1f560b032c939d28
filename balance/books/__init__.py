"""The kinds of liability book. `balance.registry` lists them."""
