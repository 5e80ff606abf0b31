"""What a column's heading says about it."""

import enum
import functools
import re
import unicodedata
from collections.abc import Iterator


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


_HIGH = "high hoch maximo haut maxima najwyzszy максимум макс максимальная 最高 高値 고가"
_LOW = "low tief minimo bas minima najnizszy мінімум минимум мин минимальная 最低 安値 저가"
_VOCABULARY = {
    Role.DATE: "date dates datetime time timestamp day week month year period datum zeit fecha "
    "data jour dt ts unix epoch dtyyyymmdd yyyymmdd yyyymm caldt datadate hour minute "
    "дата время 日期 时间 時間 日付 日時 年月日 날짜 일자 일시",
    Role.EXTRA: "volume vol tickvol volumen umsatz wolumen turnover trades count openint interest "
    "dividend dividends split splits gains spread change chg cap flag flags per "
    "объем оборот изм изменение 成交 交易量 涨跌 漲跌 换手 出来高 売買高 前日比 "
    "거래량 거래대금 대비 등락",
    Role.QUOTE: f"{_HIGH} {_LOW} open bid ask prev previous vwap eroffnung erster apertura "
    "ouverture abertura otwarcie відкриття открытие открытия откр 开盘 開盤 前收 昨收 始値 前日 "
    "시가 전일",
    Role.RETURN: "return returns ret rets logret logreturn logreturns rendite rendement retorno "
    "доходность 收益率 報酬率 収益率 수익률",
    Role.ADJUSTED: "adj adjusted adjclose 复权 還原 調整 수정",
    Role.CLOSE: "close closing last settle settlement schluss schlusskurs zuletzt letzter cloture "
    "dernier cierre ultimo chiusura fechamento slot slotkoers zamkniecie "
    "закрытие закрытия закр закриття 收盘 收盤 收市 終値 종가 현재가",
    Role.PRICE: "price prices prc px nav kurs preis prix cours precio prezzo preco koers "
    "цена ціна курс 价格 價格 净值 淨值 価格 価額 株価 가격",
    Role.TICKER: "ticker symbol sym tic permno isin ric cusip asset stock security instrument pair "
    "тикер 代码 代號 종목",
}


def fold(text: str) -> str:
    """Drop capitals and accents."""
    if text.isascii():
        return text.lower()
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", text).casefold()


_WORDS = {role: frozenset(fold(words).split()) for role, words in _VOCABULARY.items()}
# Chinese, Japanese and Korean put no spaces between words.
_UNSPACED = re.compile(
    "|".join(sorted((w for ws in _WORDS.values() for w in ws if w > "\u3000"), reverse=True))
)
_QUALIFIERS = frozenset(
    ["log", "pct", "percent", "daily", "simple", "usd", "eur", "gbp", *"价價元円後后원"]
)
_INDEX = frozenset(["index", "ind", "idx", "indices"])
_PLAIN = _QUALIFIERS.union(*(_WORDS[role] for role in _WORDS if role <= Role.RETURN))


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
        return Role.PRICE if _INDEX.intersection(listed[last:]) else Role.RETURN
    other = min(roles, default=Role.UNKNOWN) <= Role.PRICE or distinct & {"code", "id"}
    if Role.DATE in roles and other and not distinct & {"time", "date"}:
        roles.remove(Role.DATE)
    return roles[0] if roles else Role.UNKNOWN


def is_plain(name: str, role: Role = Role.CLOSE) -> bool:
    """Tell whether a heading names only a field ("Adj Close"), not an asset ("Gold price")."""
    return set(words(name)) <= _PLAIN | _WORDS[role]


# These further words show a high or a low only where a close of the same name stands beside them.
_ENDS = {
    "high": fold(
        f"{_HIGH} hi highest max maximum maks maksimum maksymalny hochst hochster hochstkurs "
        "hochstpreis tageshoch massimo alto alta hoog hoogste максимальна"
    ).split(),
    "low": fold(
        f"{_LOW} lo lowest min minimum minimalny tiefst tiefster tiefstkurs tiefstpreis tagestief "
        "bajo baja baixa laag laagste мін мінімальна"
    ).split(),
}
_FILLERS = _WORDS[Role.PRICE].union(
    ["day", "daily", "today", "s", "session", "trade", "traded", "plus", "de", "di", "du", "jour"],
    "价價元円前後后원",
)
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
    for end, known in _ENDS.items():
        if places := [i for i, word in enumerate(rest) if word in known]:
            yield end, adjusted, (*rest[: places[0]], *rest[places[0] + 1 :])
    if adjusted or any(w in _WORDS[Role.CLOSE] or w in _WORDS[Role.PRICE] for w in parts):
        yield "close", adjusted, tuple(w for w in rest if w not in _WORDS[Role.CLOSE])
