"""Comparing features themselves, with no recogniser."""
