"""Loops compiled to machine code, which later runs load without importing Numba."""
