"""`ballast fit`: regression proxies on fitting points from the user's own projection model."""
