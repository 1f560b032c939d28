"""The pages under Risk."""
