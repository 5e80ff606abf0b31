"""What a column's heading says about it."""

import enum
import re
import unicodedata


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


_VOCABULARY = {
    Role.DATE: "date dates datetime time timestamp day week month year period datum zeit fecha "
    "data jour dt ts unix epoch dtyyyymmdd yyyymmdd yyyymm caldt datadate дата 日期 日付",
    Role.EXTRA: "volume vol tickvol volumen umsatz wolumen turnover trades count openint interest "
    "dividend dividends split splits gains spread change chg cap flag flags per объем 成交量",
    Role.QUOTE: "open high low bid ask prev previous vwap eroffnung erster hoch tief apertura "
    "maximo minimo ouverture haut bas abertura maxima minima otwarcie najwyzszy najnizszy",
    Role.RETURN: "return returns ret rets logret logreturn logreturns rendite rendement retorno",
    Role.ADJUSTED: "adj adjusted adjclose",
    Role.CLOSE: "close closing last settle settlement schluss schlusskurs zuletzt letzter cloture "
    "dernier cierre ultimo chiusura fechamento slot slotkoers zamkniecie закрытие 收盘 收盘价 終値",
    Role.PRICE: "price prices prc px nav kurs preis prix cours precio prezzo preco koers цена",
    Role.TICKER: "ticker symbol sym tic permno isin ric cusip asset stock security instrument pair",
}
_WORDS = {role: frozenset(words.split()) for role, words in _VOCABULARY.items()}
_QUALIFIERS = frozenset(["log", "pct", "percent", "daily", "simple", "usd", "eur", "gbp"])
_PLAIN = _QUALIFIERS.union(*(_WORDS[role] for role in _WORDS if role <= Role.RETURN))


def words(name: str) -> list[str]:
    """Split a heading into lower-case words without accents."""
    name = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    name = "".join(c for c in name if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+", name.casefold())


def role_of(name: str) -> Role:
    """Classify a heading by the most telling of its words."""
    found = set(words(name))
    roles = [role for role, vocabulary in _WORDS.items() if found & vocabulary]
    if Role.RETURN in roles:  # "1-day return" is a return; "total return index" is a level
        return Role.PRICE if "index" in found and "total" in found else Role.RETURN
    if Role.DATE in roles and min(roles) <= Role.PRICE and not found & {"time", "date"}:
        roles.remove(Role.DATE)
    return roles[0] if roles else Role.UNKNOWN


def is_plain(name: str) -> bool:
    """Tell whether a heading names only a field ("Adj Close"), not an asset ("Gold price")."""
    return set(words(name)) <= _PLAIN
