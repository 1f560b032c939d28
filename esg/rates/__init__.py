"""Interest-rate models: their settings, paths and bond prices."""
