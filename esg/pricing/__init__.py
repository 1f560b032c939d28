"""Closed-form and Fourier prices of options."""
