"""What makes the figures in the manual. Only `cli` imports it."""
