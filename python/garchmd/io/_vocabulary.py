"""What a heading or a cell in a file of holdings says, by the phrases of _vocabulary.toml."""

import re
import tomllib
from functools import lru_cache
from importlib.resources import files

from garchmd.io._names import words

_SIGNS = str.maketrans({"%": " percent ", "$": " usd ", "€": " eur ", "£": " gbp "})
_ENTRIES = tomllib.loads(files(__package__).joinpath("_vocabulary.toml").read_text("utf-8"))


@lru_cache
def pattern_of(entry: str) -> str:
    """Return a regular expression for any phrase of a vocabulary entry, the longest first."""
    phrases = ("[ _.]?".join(words(phrase)) for phrase in _ENTRIES[entry].split(","))
    return "|".join(sorted(phrases, key=len, reverse=True))


@lru_cache(maxsize=1 << 14)
def mentions(text: str, entry: str) -> bool:
    """Tell whether a text has a phrase of a vocabulary entry, among any other words."""
    return bool(re.search(rf"\b(?:{pattern_of(entry)})\b", " ".join(words(text.translate(_SIGNS)))))


@lru_cache(maxsize=1 << 14)
def means(text: str, entry: str) -> bool:
    """Tell whether a text has a phrase of a vocabulary entry, and otherwise only qualifiers."""
    allowed = rf"(?:(?:{pattern_of(entry)}|{pattern_of('qualifiers')})\b ?)++"
    is_plain = re.fullmatch(allowed, " ".join(words(text.translate(_SIGNS))))
    return bool(is_plain) and mentions(text, entry)
