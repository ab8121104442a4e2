"""Normalisation and filtering of features along time."""
