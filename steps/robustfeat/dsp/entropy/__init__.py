"""Information measures: entropies and divergences of a signal's values."""
