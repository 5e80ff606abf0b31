"""What a caller may say about a file, and the error that asks for it."""

import io
from dataclasses import dataclass
from typing import TypedDict

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")
KINDS = ("auto", "prices", "returns")


class FileError(ValueError):
    """A file cannot be read, or can be read in more than one way."""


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


@dataclass
class Options:
    """`Keywords`, checked, with the names of characters replaced by the characters."""

    kind: str = "auto"
    ticker: str | None = None
    date_column: str | int | None = None
    date_order: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    sort: bool = False

    def __post_init__(self) -> None:
        for name in ("decimal", "separator", "encoding"):
            if not isinstance(value := getattr(self, name), str | None):
                raise TypeError(f"{name} must be a string, not {type(value).__name__}")
        if self.kind not in KINDS:
            raise ValueError(f"kind must be 'auto', 'prices' or 'returns', not {self.kind!r}")
        if self.date_order not in (None, *DATE_ORDERS):
            raise ValueError(f"date_order must be 'dmy', 'mdy' or 'ymd', not {self.date_order!r}")
        if self.decimal is not None:
            self.decimal = DECIMALS.get(self.decimal, self.decimal)
            if self.decimal not in DECIMALS.values():
                raise ValueError(f"decimal must be 'point' or 'comma', not {self.decimal!r}")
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


def cure(keyword: str, value: str) -> str:
    """Spell an option for both the command line and Python."""
    flag = value if keyword == "kind" else f"{keyword.replace('_', '-')} {value}"
    return f'--{flag} ({keyword}="{value}")'


def quote(text: str) -> str:
    """Show a piece of a file in a message: short, and without control characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(names: list[str]) -> str:
    """Show the first few of many names."""
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(map(quote, names[:12])) + more
