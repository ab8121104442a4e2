"""Lexicons, grammars, and the graphs that are composed from them."""
