"""A reader for each corpus of conf/corpora."""
