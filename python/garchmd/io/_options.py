"""What a caller may say about a file, and the words with which errors ask for it."""

import io
from dataclasses import dataclass
from typing import TypedDict

from garchmd.base import check_choice, in_users_terms

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")
KINDS = ("auto", "prices", "returns", "differences")
DUPLICATES = ("first", "last")


class Keywords(TypedDict, total=False):
    """The keyword options of `read_returns` and `read_panel`."""

    ticker: str | None
    date_column: str | int | None
    date_order: str | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    sheet: str | int | None
    sort: bool
    duplicates: str | None


@dataclass
class Options:
    """`Keywords`, checked, with the names of characters replaced by the characters.

    `column` is the one that the caller asked for. Without it, `every` keeps all the columns of
    numbers, and not only the most likely.
    """

    kind: str = "auto"
    ticker: str | None = None
    date_column: str | int | None = None
    date_order: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    sort: bool = False
    duplicates: str | None = None
    column: str | int | None = None
    every: bool = False

    @property
    def ignores_dates(self) -> bool:
        """Whether the caller wants the rows in the file's order."""
        return isinstance(self.date_column, str) and self.date_column.lower() == "none"

    @property
    def names_date_column(self) -> bool:
        """Whether the caller said where the dates are."""
        return self.date_column is not None and not self.ignores_dates

    def __post_init__(self) -> None:
        for name in ("decimal", "separator", "encoding"):
            if not isinstance(value := getattr(self, name), str | None):
                raise TypeError(f"{name} must be a string, not {type(value).__name__}")
        check_choice("kind", self.kind, KINDS)
        for name, choices in (("duplicates", DUPLICATES), ("date_order", DATE_ORDERS)):
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), choices)
        self.ticker = None if self.ticker is None else str(self.ticker)
        if self.decimal not in (None, *DECIMALS.values()):
            self.decimal = DECIMALS[check_choice("decimal", self.decimal, tuple(DECIMALS))]
        if self.separator is not None:
            self.separator = {**SEPARATORS, "\\t": "\t"}.get(self.separator, self.separator)
            if len(self.separator) != 1 or self.separator in '"\r\n':
                raise ValueError(
                    f"separator must be one character or one of {', '.join(SEPARATORS)}, "
                    f"not {self.separator!r}"
                )
        if self.encoding is not None:
            try:
                io.TextIOWrapper(io.BytesIO(), self.encoding)
            except LookupError:
                raise ValueError(
                    f"unknown encoding {self.encoding!r}; examples are utf-8 and cp1251"
                ) from None


def checked_options(kind: str, column: str | int | None, keywords: Keywords) -> Options:
    """Check the arguments of `read_returns` or `read_panel`."""
    if unknown := keywords.keys() - Keywords.__annotations__.keys():
        known = ", ".join(Keywords.__annotations__)
        raise TypeError(f"unknown option {min(unknown)!r}; the options are {known}")
    return Options(kind, column=column, **keywords)


def flag(keyword: str) -> str:
    """Name an option as a keyword in Python, or as a flag on the command line."""
    return in_users_terms(f"{keyword}=", f"--{keyword.replace('_', '-')}")


def cure(keyword: str, value: str) -> str:
    """Write an option with its value, as a keyword in Python or a flag on the command line."""
    command = f"--{value}" if keyword == "kind" else f"{flag(keyword)} {value}"
    return in_users_terms(f'{keyword}="{value}"', command)


def count(n: int, noun: str) -> str:
    """Write "1 row" or "2 rows"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def quote(text: str) -> str:
    """Show a piece of a file in a message: short, and without control characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(names: list[str]) -> str:
    """Show the first few of many names."""
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(map(quote, names[:12])) + more
