"""The kinds of asset, a file each. `balance.registry` lists them."""
