"""Recordings and transcripts as people have them, made into a Kaldi data directory."""
