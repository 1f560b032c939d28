"""The built-in market calibration, and the factors that it gives a study."""
