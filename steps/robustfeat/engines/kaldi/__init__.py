"""The engine that runs Kaldi's own programs."""

from robustfeat.compat import forward_to

__getattr__ = forward_to(f"{__name__}.kaldi_engine", "KaldiEngine", "missing_programs")
