"""The `ballast` command: all that uses Typer or the terminal."""
