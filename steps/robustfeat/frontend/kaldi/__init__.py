"""Kaldi's feature options, laid over a system."""
