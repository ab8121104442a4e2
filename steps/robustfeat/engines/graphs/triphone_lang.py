"""The lang directory for triphones is built in lang.py."""

from robustfeat.engines.graphs.lang import write_triphone_lang

__all__ = ["write_triphone_lang"]
