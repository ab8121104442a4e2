"""The papers' claims and experiments, repeated."""
