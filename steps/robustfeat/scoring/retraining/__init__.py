"""What training a model again does to its WER, and how comparisons allow for it."""
