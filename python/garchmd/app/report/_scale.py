"""The words for a series' steps and units, and numbers written in them."""

import math
from dataclasses import dataclass

from garchmd.data import Returns, frequency

HOLDING = 10_000  # the sum on which a loss is also shown as money
_MAX_MOVE = 1000  # in log percent. Money is computed for no larger move, which could overflow.
# What turns returns in each of these units into percent. None leaves them unnamed.
UNITS = {"percent": 1.0, "fraction": 100.0, "bp": 0.01, "file": None}
# The standard deviations that make the units plain: over a year, and of an undated return. Between
# the ranges lie both a wild asset in fractions and a quiet one in percent.
_PLAIN_YEARLY = {"fraction": (0.03, 0.9), "percent": (3, 250)}
_PLAIN_UNDATED = {"fraction": (0.002, 0.035), "percent": (0.2, 15)}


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
    """What one step of a series is, and what its values are measured in.

    `source` is the key of `UNITS` that the file is in, and `guessed` says that the size of
    the returns told it.
    """

    step: str
    per_year: int | None
    kind: str
    source: str
    guessed: bool = False
    is_short: bool = False

    @property
    def percent(self) -> bool:
        """Whether the page shows percent."""
        return self.source != "file"

    @property
    def factor(self) -> float:
        """What the file's values are multiplied by on the page."""
        return UNITS[self.source] or 1.0

    @property
    def changes(self) -> bool:
        """Whether the values are changes of a level, which nobody holds, and not returns."""
        return self.kind == "differences"

    @property
    def noun(self) -> str:
        """What one value is called."""
        return "change" if self.changes else "return"

    @property
    def unit(self) -> str:
        """The step's shortest name, as in "1% a day"."""
        return self.step.removeprefix("trading ")

    @property
    def next(self) -> str:
        """When the next return comes."""
        return "tomorrow" if self.step.endswith("day") else f"next {self.step}"

    @property
    def units(self) -> str:
        """The units, for an axis or a column's heading."""
        return "%" if self.percent else "file's units"

    def bare(self, value: float) -> str:
        """Write a return, a loss or a volatility where a heading gives the units."""
        return f"{digits(value)}%" if self.percent and math.isfinite(value) else digits(value)

    def amount(self, value: float) -> str:
        """Write a return, a loss or a volatility with its units, for a sentence."""
        return self.bare(value) if self.percent else f"{digits(value)} (file's units)"

    def money(self, loss: float) -> str:
        """Write what a loss in percent takes from `HOLDING`.

        A file does not say whether its returns are logarithmic, so they get the larger sum.
        """
        if self.is_short:
            return digits(HOLDING * math.expm1(min(loss, _MAX_MOVE) / 100))
        return money(loss) if self.kind == "prices" else digits(HOLDING * min(loss / 100, 1))

    def steps(self, count: float) -> str:
        """Write a length of time."""
        text = f"{count:,.0f}" if count >= 10 else f"{count:.2g}"
        return f"1 {self.step}" if text == "1" else f"{text} {self.step}s"

    def annual(self, volatility: float) -> float:
        """Annualise a volatility; NaN where the dates do not tell the frequency."""
        return volatility * math.sqrt(self.per_year or math.nan)


def money(loss: float) -> str:
    """Write what a loss in log percent takes from `HOLDING`."""
    return digits(-HOLDING * math.expm1(-max(loss, -_MAX_MOVE) / 100))


def _plain_units(returns: Returns, per_year: float | None) -> str:
    """Tell fractions from percent by their size; "file" if it leaves a doubt."""
    values = returns.values
    size = float(values.std()) * math.sqrt(per_year or 1) if len(values) else 0
    ranges = _PLAIN_YEARLY if per_year else _PLAIN_UNDATED
    units = next((name for name, (low, high) in ranges.items() if low <= size <= high), "file")
    # No asset loses more than all it has.
    if units != "file" and values.min() * (UNITS[units] or 1) <= -100:
        return "file"
    return "file" if units == "fraction" and "%" in returns.name else units


def scale_of(returns: Returns, units: str | None = None) -> Scale:
    """Read the frequency from the dates. Intraday and irregular series have plain periods."""
    step, per_year, seen = frequency(returns.dates)
    if returns.kind == "returns":
        return Scale(step, per_year, "returns", units or _plain_units(returns, seen), not units)
    source = "percent" if returns.kind == "prices" else "file"
    if units not in (None, source):
        raise ValueError(
            f"--units says what a column of returns is in, but {returns.name!r} was read as "
            f"{returns.kind}; drop --units, or add --returns if it does hold returns"
        )
    return Scale(step, per_year, returns.kind, source)
