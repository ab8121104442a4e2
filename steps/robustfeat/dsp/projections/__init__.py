"""Linear maps that are learnt from features."""
