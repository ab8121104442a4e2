"""The papers' claims, tested with the recipe."""
