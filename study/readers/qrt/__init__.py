"""The quantitative reporting templates S.23.01 and S.25.01, read by their row codes."""
