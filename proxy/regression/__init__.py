"""The regressions that the proxies and `ballast fit` share."""
