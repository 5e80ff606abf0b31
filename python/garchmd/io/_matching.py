"""Matching the name of a holding to a series, as AAPL to ``AAPL.Close`` or ``aapl.us``."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from garchmd.base import DataError
from garchmd.io._rows import tidy
from garchmd.io._vocabulary import pattern_of


def _plain(name: object) -> str:
    """Return a name in lower case and without padding."""
    return " ".join(unicodedata.normalize("NFKC", tidy(str(name))).casefold().split())


@lru_cache(maxsize=1 << 16, typed=True)
def _ticker(name: object) -> str:
    """Drop a field such as "Close", and spell each exchange and class of shares in one way."""
    field = pattern_of("field")
    text = re.sub(rf"^\W*(?:{field})[\W_]+(?=\w)|[\W_]{{1,9}}(?:{field})\W*$", "", _plain(name))
    text = re.sub(r" (\w\w) equity$", r".\1", text.strip("()[]'\"^*, "))  # AAA US Equity: aaa.us
    return re.sub(r"[-./ ](?=[abc](?:\.|$))", "", text)  # BRK.B, BRK-B and BRK/B: brkb


class SeriesNames:
    """The names of a panel's series, to be looked up by the name of a holding.

    A name matches exactly, else in any letter case, else by its ticker. ``name in series`` tells
    whether any series matches.

    Parameters
    ----------
    names : list
        The name of each series.
    aliases : mapping, optional
        Other names of the series, as in `Panel.aliases`.
    """

    def __init__(self, names: list[Any], aliases: Mapping[str, str] | None = None) -> None:
        self.names, self._places = names, dict[tuple[str, Any], list[int]]()
        market = rf"^.+:|(\.({pattern_of('exchange')})|=[xf]| (equity|index|curncy|comdty))$"
        others = [(names.index(to), name) for name, to in (aliases or {}).items() if to in names]
        for place, name in [*enumerate(names), *others]:
            # Either part of "10001 AAA" will do. An id has five or six digits.
            parts = [_ticker(name), *re.split(r"(?<=^\d{5})\W+|(?<=^\d{6})\W+", _ticker(name))]
            tickers = {("ticker", k) for part in parts for k in (part, re.sub(market, "", part))}
            for key in [("exact", name), ("plain", _plain(name)), *tickers]:
                if place not in self._places.setdefault(key, []):
                    self._places[key].append(place)

    def _matches(self, name: Any) -> list[int]:
        """List the positions of the series that match a name in the closest way."""
        # Only American tickers go without their exchange: BA.L is not the company of a series BA.
        keys = [("exact", name), ("plain", _plain(name)), ("ticker", ticker := _ticker(name))]
        keys.append(("plain", ticker.removesuffix(".us")))
        return next((self._places[key] for key in keys if key in self._places), [])

    def __contains__(self, name: Any) -> bool:
        return name != "" and bool(self._matches(name))

    def index(self, name: Any) -> int:
        """Find the series of a name that has one.

        Parameters
        ----------
        name : hashable
            The name of a holding.

        Returns
        -------
        int
            The position of its series in `names`.

        Raises
        ------
        DataError
            If several series match the name.
        """
        if len(places := self._matches(name)) > 1:
            rivals = [self.names[place] for place in places]
            message = f"several series are named {name!r}: {rivals}; use a full name, or rename one"
            raise DataError(message, "bad_weights")
        return places[0]
