"""Letter case. In Turkish and Azerbaijani, i pairs with İ, and ı with I."""

_DOTTED_I = "i\u0307"  # what Python makes of İ in lower case


def upper(word: str, turkish: bool = False) -> str:
    return (word.replace("i", "İ") if turkish else word).upper()


def lower(word: str, turkish: bool = False) -> str:
    word = word.replace("I\u0307", "İ")
    return (word.replace("I", "ı") if turkish else word).lower().replace(_DOTTED_I, "i")


def folded(word: str, turkish: bool = False) -> str:
    """Equal for words that differ only in case. A word with İ or ı is Turkish in any case."""
    return lower(word, turkish or "ı" in word or _DOTTED_I in word.lower()).casefold()
