"""A trained system in one folder, which transcribes and aligns without the recipe."""
