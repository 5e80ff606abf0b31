"""From parsed values to returns: vendors' codes, the kind of series, and jumps worth a note."""

import re
from collections.abc import Callable

import numpy as np

from garchmd.base import Array, FileError, Note
from garchmd.io._options import count, cure, quote
from garchmd.io._rows import Cells, Lines, tidy
from garchmd.io._vocabulary import Role, role_of, words

_NO_VALUE = (-99.99, -999.0, -9999.0, -99999.0)
# CRSP's reasons for a missing return, as numbers and as the letters that SAS writes
_NO_RETURN = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)
_FEWEST = 20  # values from which their moves are judged
_CRSP_PRICE = "prc"
_LETTER = re.compile(r"\.?[A-Z]")
_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50)
_NEARLY_HALF = 63  # in log percent: a split of two for one, less a day's move
_MOST_NOTES = 5
HIGHEST_RATE = 25  # percent; a level whose median is higher is taken for a price
_NEAR_ZERO = 0.5  # of 191 US shares, none that moved like a rate in a crash fell below 2
_POLICY_RATE_REST = 0.9  # the share of rows without a change; thinly traded shares reach 0.8
_PRICE_WORDS = frozenset(["price", "nav", "fund", "etf", "exchange", "fx"])
# A rate's heading has a telling word, a maturity ("3 Mo", "US10Y") or a vendor's code for one.
_RATE_NAME = re.compile(
    r"(?<![a-z])(?:yields?|ytm|policy|interest|libor|euribor|sofr|sonia|estr|fedfunds)(?![a-z])"
    r"|\d[ -]?(?:y|yrs?|years?|mo|months?|wk|weeks?)\b|\b(?:DGS|DTB|GS)\d|\^(?:IRX|FVX|TNX|TYX)",
    re.IGNORECASE,
)
_REINVESTED = frozenset(["total", "tot", "net", "gross", "excess"])


def without_letters(values: Array, cells: Cells, heading: str) -> Array:
    """Count a single letter in a column of returns as no value, and not as a malformed one."""
    if role_of(heading) != Role.RETURN or not np.isinf(values).any():
        return values
    return np.where([bool(_LETTER.fullmatch(tidy(cell))) for cell in cells], np.nan, values)


def without_codes(values: Array, heading: str) -> tuple[Array, list[Note]]:
    """Give one series with NaN for each number that stands for no value."""
    # A code lies far below every value, and no return as a fraction is below -1.
    is_code = np.isin(values, _NO_VALUE)
    is_code &= not (values[~is_code] < -90).any()
    if role_of(heading) == Role.RETURN and np.isin(values[values < -1], _NO_RETURN).all():
        is_code = values < -1
    elif heading.lower() == _CRSP_PRICE:
        is_code |= values == 0
    if not is_code.any():
        return values, []
    text = f"{values[is_code][0]:g} was taken to mean no value, in {count(is_code.sum(), 'row')}."
    return np.where(is_code, np.nan, values), [Note("missing_code", text)]


def without_flags(prices: Array, heading: str) -> tuple[Array, list[Note]]:
    """Drop the minus signs of prices, where they are CRSP's flag and no part of the number."""
    negative = int(np.count_nonzero(prices < 0))
    if not negative or not (heading.lower() == _CRSP_PRICE or _ignores_its_sign(prices)):
        return prices, []
    text = (
        f"The minus sign was dropped in {count(negative, 'row')}. With that sign CRSP marks a "
        "price that is the average of the bid and the ask."
    )
    return np.abs(prices), [Note("negative_price", text)]


def _ignores_its_sign(values: Array) -> bool:
    """Tell whether the size moves like a price, and takes no notice when the sign changes.

    Returns change size from row to row, and a spread is near zero when it changes sign.
    """
    sizes, flips = np.abs(values), np.flatnonzero(np.diff(values < 0))
    if len(values) < _FEWEST or not flips.size:
        return False
    steps, smaller = np.abs(np.diff(sizes)), np.minimum(sizes[1:], sizes[:-1])
    # Where the sign changes, the size is still over five steps from zero.
    is_far_from_zero = (smaller > 5 * np.maximum(steps, steps.mean()))[flips]
    return bool(np.median(steps) > 0 and is_far_from_zero.mean() > 0.5)


def _wanders(values: Array) -> bool:
    """Tell a level, which stays near its last value, from returns, which forget it."""
    if len(values) < 2:
        return False
    steps, spread = np.abs(np.diff(values)), np.abs(values - np.median(values))
    # Independent draws give about 1.4. Medians, so that a bad tick changes nothing, unless the
    # level stands still on most days.
    if np.median(steps):
        return bool(np.median(steps) <= 0.8 * np.median(spread))
    return bool(steps.mean() <= 0.5 * spread.mean())


def find_kind(values: Array, name: str, role: Role, percent: bool) -> str:
    """Tell prices from returns where the values and the heading leave no doubt."""
    level, wanders = np.median(values), _wanders(values)
    step = np.median(np.abs(np.diff(values))) if len(values) > 1 else np.inf
    is_level = wanders and len(values) >= 30
    named_price = role <= Role.PRICE or role == Role.QUOTE
    # "Total return" over a level far from zero is an index.
    index = is_level and values.min() > 10 and not _REINVESTED.isdisjoint(words(name))
    named_return = percent or (role == Role.RETURN and not index)
    gross = False
    if step < 0.25 * level:
        # Gross returns also stay near a level, but forget their last value.
        gross = not wanders and bool(abs(level - 1) < 0.02 or len(values) >= 100)
        if named_return and len(values) < 10:
            return "returns"
        if not named_return and (named_price or not gross):
            return "prices"
    elif named_return and not (is_level and role != Role.RETURN):
        return "returns"
    elif named_price and (values < 0).mean() < 0.3 and not percent:
        return "prices"
    elif (values < 0).sum() >= max(1, 0.1 * np.count_nonzero(values)) and not is_level:
        return "returns"
    seen = f"its values run from {values.min():.6g} to {values.max():.6g}"
    differences = f"{cure('kind', 'differences')} for a rate or a spread"
    if is_level and values.min() <= 0:
        raise FileError(
            f"{quote(name)} is a level that reaches zero ({seen}), so it has no log returns; "
            f"pass {cure('kind', 'differences')} for its changes, in its own units",
            "not_positive",
        )
    if gross and abs(level - 1) < 0.02:
        advice = f"subtract 1 if they are ratios of prices, or pass {cure('kind', 'prices')}"
    elif is_level:
        advice = f"pass {cure('kind', 'prices')} for prices, or {differences}"
    else:
        advice = f"pass {cure('kind', 'prices')}, {cure('kind', 'returns')}, or {differences}"
    message = f"it is not plain what {quote(name)} holds ({seen}); {advice}"
    raise FileError(message, "ambiguous_kind")


def changes(values: Array, kind: str, lines: Lines) -> Array:
    """Take 100 times the log difference of prices, or the plain difference of another level."""
    if kind == "prices" and (bad := values <= 0).any():
        row = int(bad.argmax())
        if bad.mean() > 0.1 and not _wanders(values):
            advice = f"if the column holds returns, pass {cure('kind', 'returns')}"
        else:
            advice = (
                f"if the level can reach zero, pass {cure('kind', 'differences')} for its "
                "changes, in its own units"
            )
        raise FileError(
            f"line {lines[row]}: the price {values[row]:g} is not above zero; correct it or empty "
            f"the cell or, {advice}",
            "not_positive",
        )
    if len(values) < 2:
        message = f"line {lines[0]}: there is only one price, and a return needs two"
        raise FileError(message, "no_values")
    returns = 100 * np.diff(np.log(values)) if kind == "prices" else np.diff(values)
    if (bad := np.isinf(returns)).any():
        raise FileError(f"line {lines[bad.argmax() + 1]}: the change is too large", "bad_number")
    return returns


def kind_notes(values: Array, kind: str, name: str, role: Role, guessed: bool) -> list[Note]:
    """Say where the heading or the values suggest another kind."""
    is_rate = kind == "prices" and guessed and values.min() > 0 and _is_rate(values, name)
    name, heading = quote(name), set(words(name))
    differences = f"{cure('kind', 'differences')} for its changes, in its own units"
    if kind == "returns" and guessed and role <= Role.PRICE:
        text = f"{name} sounds like prices, but its signs are those of returns."
        return [Note("read_as_returns", text)]
    if kind == "returns" and len(values) >= 100 and _wanders(values):
        text = f"{name} was read as returns, but stays near its last value, like a level."
        prices = f"{cure('kind', 'prices')} if it is a price, or " if values.min() > 0 else ""
        return [Note("level_as_returns", f"{text} Pass {prices}{differences}.")]
    if kind == "prices" and role <= Role.PRICE and {"log", "ln"} & heading:
        text = f"{name} sounds like logarithms, but was read as plain prices."
        return [Note("log_prices", f"{text} If it is, pass {differences}.")]
    if is_rate:
        text = f"{name} looks like a rate or a spread, whose log returns swell as it nears zero."
        return [Note("rate_as_prices", f"{text} Pass {differences}.")]
    return []


def _is_rate(levels: Array, name: str) -> bool:
    """Tell a rate or a spread from a price, by its heading or by how it moves near zero."""
    heading, is_small = set(words(name)), np.median(levels) < HIGHEST_RATE
    is_named = (
        _RATE_NAME.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)) and not heading & _PRICE_WORDS
    )
    if "spread" in heading or (is_small and is_named):
        return True
    steps, middle = np.abs(np.diff(levels)), (levels[1:] + levels[:-1]) / 2
    if not is_small or not (steps > 0.3 * middle).any():  # the log returns do not swell
        return False
    if (steps == 0).mean() > _POLICY_RATE_REST:
        return True
    steps, middle = steps[steps > 0], middle[steps > 0]
    low, high = middle <= np.quantile(middle, 0.2), middle >= np.quantile(middle, 0.8)
    rise = np.median(middle[high]) / np.median(middle[low])
    growth = np.median(steps[high]) / np.median(steps[low])
    # A price's moves grow in proportion to its level, and a rate's hardly at all. Nor do those of
    # a share in a crash, so without a hint in the heading the level must also come near zero.
    if "rate" in heading and not heading & _PRICE_WORDS:
        return bool(rise > 2 and growth < rise**0.7)
    return bool(rise > 2 and growth < rise**0.35 and levels.min() < _NEAR_ZERO)


def jump_notes(returns: Array, kind: str, place: Callable[[int], str]) -> list[Note]:
    """Point out the largest moves that look like errors. `place` says where a return ends."""
    size = np.abs(returns)
    if not size.any():
        return []
    typical = np.median(size[size > 0])
    # The limits lie above real crashes: October 1987 was 23% in logs, or 50 typical days.
    if kind != "prices":
        large, undone = size / 100 > typical, np.zeros(len(size), bool)
    else:
        undone = np.append(np.abs(returns[:-1] + returns[1:]) < 0.2 * size[:-1], False)
        undone &= size > max(20 * typical, 5)
        large = undone | (size > max(12 * typical, 35))
        large[1:] &= ~undone[:-1]  # the way back from a bad tick is no second event
        # A crash comes among other large moves, and seldom halves a price. An error stands alone.
        for i in np.flatnonzero(large & (size < _NEARLY_HALF)):
            around = np.append(size[max(i - 10, 0) : i], size[i + 1 + undone[i] : i + 12])
            large[i] = size[i] > 4.5 * around.max(initial=0)
    jumps = np.flatnonzero(large)
    notes = []
    for i in np.sort(jumps[np.argsort(-size[jumps])[:_MOST_NOTES]]):
        if kind != "prices":
            text = f"The {kind[:-1]} {returns[i]:g} {place(i)} is over 100 times the typical size."
            notes.append(Note("outlier", f"{text} Check it."))
        else:
            notes.append(_price_note(float(returns[i]), bool(undone[i]), place(i)))
    if len(jumps) > _MOST_NOTES:
        notes.append(Note("jump", f"There are {len(jumps) - _MOST_NOTES:,} more such jumps."))
    return notes


def _price_note(change: float, undone: bool, place: str) -> Note:
    factor = np.exp(min(abs(change) / 100, 700))
    move = f"The price {'rises' if change > 0 else 'falls'} by a factor of {factor:.3g} {place}"
    if undone:
        return Note("bad_tick", f"{move} and comes straight back, like a bad tick. Check it.")
    if any(abs(factor / split - 1) < 0.06 for split in _SPLITS):
        return Note("split", f"{move}, like a split. If it is one, use adjusted prices.")
    return Note("jump", f"{move}. Check for a split, a bad tick or a change of units.")
