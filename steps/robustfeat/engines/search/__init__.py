"""Searches: for the best path, and for the best decoding setting or model size."""
