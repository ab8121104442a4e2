"""Commands for audio and data directories."""
