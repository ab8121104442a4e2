"""Commands that count and compare errors."""
