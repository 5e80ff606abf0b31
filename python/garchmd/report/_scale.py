"""The words for a series' steps and units, and numbers written in them."""

import math
from dataclasses import dataclass

import numpy as np

from garchmd.io._returns import Returns

HOLDING = 10_000
# The least and greatest median gap in days, the same of the returns in a year, the name of a
# step, and the customary count in a year. None stands for the count observed.
_CALENDARS = (
    (0.9, 1.1, 225, 275, "trading day", 252),
    (0.9, 1.1, 350, 370, "day", 365),
    (0.9, 1.1, 200, 350, "trading day", None),
    (6.5, 7.5, 47, 54, "week", 52),
    (28, 32, 11, 12.5, "month", 12),
    (89, 93, 3.7, 4.2, "quarter", 4),
)


def digits(value: float, count: int = 3) -> str:
    """Write so many significant digits, keeping trailing zeros. No value is a dash."""
    if not math.isfinite(value):
        return "\N{EN DASH}"
    if value == 0:
        return "0"
    places = count - 1 - math.floor(math.log10(abs(float(f"{value:.{count}g}"))))
    text = f"{value:,.{max(places, 0)}f}" if -7 < places < 7 else f"{value:.{count - 1}e}"
    return text.replace("-", "\N{MINUS SIGN}")


def decimals(value: float) -> str:
    """Write alpha, beta or a persistence, without rounding it up to 1 or down to 0."""
    if not math.isfinite(value):
        return "\N{EN DASH}"
    near = 0 < abs(value) < 0.0005 or 0.9995 <= value < 0.99995
    return f"{value:.{4 if near else 3}f}".replace("-", "\N{MINUS SIGN}")


def pvalue(value: float) -> str:
    """Write a p-value."""
    return "below 0.001" if value < 0.001 else decimals(value)


@dataclass(frozen=True)
class Scale:
    """What one step of a series is, and whether its returns are known to be in percent."""

    step: str
    per_year: int | None
    percent: bool

    @property
    def daily(self) -> bool:
        """Whether the next step may be called tomorrow."""
        return self.step.endswith("day")

    @property
    def unit(self) -> str:
        """The step's shortest name, as in "1% a day"."""
        return self.step.removeprefix("trading ")

    @property
    def next(self) -> str:
        """When the next return comes."""
        return "tomorrow" if self.daily else f"next {self.step}"

    @property
    def units(self) -> str:
        """The units, for an axis or a column's heading."""
        return "%" if self.percent else "file's units"

    def bare(self, value: float) -> str:
        """Write a return, a loss or a volatility where a heading gives the units."""
        return digits(value) + "%" * (self.percent and math.isfinite(value))

    def amount(self, value: float) -> str:
        """Write the same in a sentence."""
        return self.bare(value) + " (file's units)" * (not self.percent)

    def steps(self, count: float) -> str:
        """Write a length of time."""
        text = f"{count:,.0f}" if count >= 10 else f"{count:.2g}"
        return f"{text} {self.step}{'s' * (text != '1')}"

    def annual(self, volatility: float) -> float:
        """Annualise a volatility; NaN where the dates do not tell the frequency."""
        return volatility * math.sqrt(self.per_year or math.nan)


def money(loss: float) -> str:
    """Write what a loss in log percent takes from `HOLDING`."""
    return digits(-HOLDING * math.expm1(-max(loss, -1000) / 100))


def scale_of(returns: Returns) -> Scale:
    """Read the frequency from the dates. Intraday and irregular series have plain periods."""
    percent = returns.kind == "prices"
    if returns.dates is not None and len(returns) > 1:
        gaps = np.diff(returns.dates.astype("datetime64[s]")) / np.timedelta64(1, "D")
        typical = float(np.median(gaps))
        for shortest, longest, fewest, most, step, customary in _CALENDARS:
            if shortest <= typical <= longest and fewest <= (seen := 365.25 / gaps.mean()) <= most:
                return Scale(step, customary or round(seen), percent)
    return Scale("period", None, percent)
