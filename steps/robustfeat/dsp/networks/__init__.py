"""Neural networks, run on NumPy arrays."""
