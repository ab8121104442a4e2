"""The engine that runs Kaldi's code in process, from Python wheels."""
