"""The words of a corpus: their spelling, their pronunciations and a language model."""
