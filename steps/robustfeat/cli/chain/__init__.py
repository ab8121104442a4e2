"""The commands that examples/chain calls."""
