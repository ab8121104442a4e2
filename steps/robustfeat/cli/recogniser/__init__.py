"""Commands for a trained model."""
