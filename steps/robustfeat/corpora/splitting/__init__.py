"""Dealing the speech of a corpus into training, development and test sets."""
