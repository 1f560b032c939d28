"""The ways to estimate NAV in one year. `proxy.registry` lists them."""
