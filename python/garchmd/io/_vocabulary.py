"""What a heading or a cell says, by the words and phrases of _vocabulary.toml."""

import enum
import functools
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from importlib.resources import files

_SIGNS = str.maketrans({"%": " percent ", "$": " usd ", "€": " eur ", "£": " gbp "})
VOCABULARY = tomllib.loads(files(__package__).joinpath("_vocabulary.toml").read_text("utf-8"))


class Role(enum.IntEnum):
    """The roles that can be the series come first, the most preferred at the top."""

    ADJUSTED = enum.auto()
    CLOSE = enum.auto()
    PRICE = enum.auto()
    RETURN = enum.auto()
    QUOTE = enum.auto()  # a price that accompanies the close
    EXTRA = enum.auto()  # not a price at all
    DATE = enum.auto()
    TICKER = enum.auto()
    UNKNOWN = enum.auto()


def fold(text: str) -> str:
    """Drop capitals and accents."""
    if text.isascii():
        return text.lower()
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", text).casefold()


def _word_lists(table: str) -> dict[str, frozenset[str]]:
    """Return the entries of a table of the vocabulary, each as a set of folded words."""
    return {name: frozenset(fold(text).split()) for name, text in VOCABULARY[table].items()}


_ENDS, _HEADINGS = _word_lists("ends"), _word_lists("headings")
_WORDS = {Role[name.upper()]: known for name, known in _word_lists("roles").items()}
_WORDS[Role.QUOTE] |= _ENDS["high"] | _ENDS["low"]
# Chinese, Japanese and Korean put no spaces between words.
_UNSPACED = re.compile(
    "|".join(sorted((w for ws in _WORDS.values() for w in ws if w > "\u3000"), reverse=True))
)
_PLAIN = _HEADINGS["qualifiers"].union(*(_WORDS[role] for role in _WORDS if role <= Role.RETURN))


def words(name: str) -> list[str]:
    """Split a heading into lower-case words without accents."""
    name = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return re.findall(r"[^\W\d_]+", _UNSPACED.sub(r" \g<0> ", name))


@functools.lru_cache(maxsize=1 << 10)
def role_of(name: str) -> Role:
    """Classify a heading by the most telling of its words."""
    distinct = set(listed := words(name))
    roles = [role for role, vocabulary in _WORDS.items() if distinct & vocabulary]
    if Role.RETURN in roles:  # "1-day return" and "index return" are returns; "return index" is not
        last = max(i for i, word in enumerate(listed) if word in _WORDS[Role.RETURN])
        return Role.PRICE if _HEADINGS["index"].intersection(listed[last:]) else Role.RETURN
    other = min(roles, default=Role.UNKNOWN) <= Role.PRICE or distinct & {"code", "id"}
    if Role.DATE in roles and other and not distinct & {"time", "date"}:
        roles.remove(Role.DATE)
    return roles[0] if roles else Role.UNKNOWN


def is_plain(name: str, role: Role = Role.CLOSE) -> bool:
    """Tell whether a heading names only a field ("Adj Close"), not an asset ("Gold price")."""
    return set(words(name)) <= _PLAIN | _WORDS[role]


_FILLERS = _WORDS[Role.PRICE] | _HEADINGS["fillers"]
_SPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), plain)
    for pattern, plain in (
        (r"^\d{1,2}[a-z]?\. ", ""),  # Alpha Vantage numbers its fields
        (r"^(bid|ask|mid|adj)(?=high|low|close)", r"\1 "),
        (r"(high|low|close)(?=price|bid|ask|mid|adj)", r"\1 "),
        (r"^(?:askhi|prch[dm])$|(?<=bid|ask|mid)[._ ]h$", " high"),  # CRSP, Compustat and OANDA
        (r"^(?:bidlo|prcl[dm])$|(?<=bid|ask|mid)[._ ]l$", " low"),
        (r"^prcc[dm]$|(?<=bid|ask|mid)[._ ]c$", " close"),
    )
]


def bar_readings(name: str) -> Iterator[tuple[str, bool, tuple[str, ...]]]:
    """Read a heading as a "high", a "low" or a "close", in every way that it allows.

    Each reading also says whether the price is adjusted, and gives the remaining words, which
    the columns of one bar share: "LOW.Close" goes with "LOW.High", and not with "52-week high".
    """
    for pattern, plain in _SPELLINGS:
        name = pattern.sub(plain, name)
    parts = words(name) + re.findall(r"\d+", name)
    adjusted = not _WORDS[Role.ADJUSTED].isdisjoint(parts)
    rest = sorted(w for w in parts if w not in _FILLERS and w not in _WORDS[Role.ADJUSTED])
    for end in ("high", "low"):
        known = _ENDS[end] | _ENDS[f"maybe_{end}"]
        if places := [i for i, word in enumerate(rest) if word in known]:
            yield end, adjusted, (*rest[: places[0]], *rest[places[0] + 1 :])
    if adjusted or any(w in _WORDS[Role.CLOSE] or w in _WORDS[Role.PRICE] for w in parts):
        yield "close", adjusted, tuple(w for w in rest if w not in _WORDS[Role.CLOSE])


@functools.lru_cache
def pattern_of(entry: str) -> str:
    """Return a regular expression for any phrase of a vocabulary entry, the longest first."""
    phrases = ("[ _.]?".join(words(phrase)) for phrase in VOCABULARY[entry].split(","))
    return "|".join(sorted(phrases, key=len, reverse=True))


@functools.lru_cache(maxsize=1 << 14)
def mentions(text: str, entry: str) -> bool:
    """Tell whether a text has a phrase of a vocabulary entry, among any other words."""
    return bool(re.search(rf"\b(?:{pattern_of(entry)})\b", " ".join(words(text.translate(_SIGNS)))))


@functools.lru_cache(maxsize=1 << 14)
def means(text: str, entry: str) -> bool:
    """Tell whether a text has a phrase of a vocabulary entry, and otherwise only qualifiers."""
    allowed = rf"(?:(?:{pattern_of(entry)}|{pattern_of('qualifiers')})\b ?)++"
    is_plain = re.fullmatch(allowed, " ".join(words(text.translate(_SIGNS))))
    return bool(is_plain) and mentions(text, entry)
