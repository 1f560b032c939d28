"""Regression proxies on plain fitting points: drivers as (drivers, points), and a value each."""
