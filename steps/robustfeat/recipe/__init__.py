"""What the recipe's scripts call. The order of the work is in `local/`, and nowhere here."""
