"""Commands of the recipe, and those that its scripts call."""
