"""Estimates of the noise in each band, as it changes over time."""
