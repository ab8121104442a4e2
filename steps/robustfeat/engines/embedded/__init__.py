"""The engine that runs Kaldi's code in process, from Python wheels."""

from robustfeat.compat import forward_to

__getattr__ = forward_to(f"{__name__}.embedded_engine", "EmbeddedEngine")
