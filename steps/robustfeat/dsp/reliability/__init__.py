"""Which frames can be trusted, and how much."""
