"""Searches: for the best path, and for the best decoding setting or model size."""

from robustfeat.compat import forward_to

__getattr__ = forward_to(f"{__name__}.many_settings", "Hypothesis", "Search", "sweep")
