"""Trains the network behind `robust2` and `enhance`. It needs the `train` extra."""
