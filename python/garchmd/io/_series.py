"""From parsed values to returns: order, prices or returns, and jumps worth a note."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from garchmd._notes import Note
from garchmd.io._cells import Lines
from garchmd.io._dates import Dates
from garchmd.io._names import Role
from garchmd.io._options import FileError, cure, quote

Floats = NDArray[np.float64]

_SENTINELS = (-99.99, -999.0, -9999.0, -99999.0)
_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50)
_MOST_NOTES = 5


def sentinels(values: Floats) -> NDArray[np.bool_]:
    """Find codes such as -99.99 that stand for a missing value, far below all the others."""
    found = np.isin(values, _SENTINELS)
    return found if found.any() and not (values[~found] < -90).any() else np.zeros_like(found)


def time_order(dates: Dates, lines: Lines, sort: bool) -> tuple[slice | NDArray[np.intp], str]:
    """Give the index that puts rows oldest first, and a word on what it does."""
    steps = np.diff(dates.view(np.int64))
    if (steps > 0).all():
        return slice(None), ""
    if (steps < 0).all():
        return slice(None, None, -1), "newest first in the file"
    order = np.argsort(dates, kind="stable")
    repeats = np.flatnonzero(dates[order[1:]] == dates[order[:-1]])
    if repeats.size:
        first, second = order[repeats[0] : repeats[0] + 2]
        raise FileError(
            f"line {lines[second]}: the date {dates[second]} is duplicated from line "
            f"{lines[first]}; delete one of the rows, or pass {cure('date_column', 'none')} "
            "to take the rows in the file's order"
        )
    if not sort:
        row = int((steps * np.sign(steps).sum() <= 0).argmax())
        raise FileError(
            f"line {lines[row + 1]}: {dates[row + 1]} is out of order after {dates[row]} on line "
            f"{lines[row]}; correct the date or, if both are right, pass --sort (sort=True)"
        )
    return order, "sorted by date"


def find_kind(values: Floats, name: str, role: Role, percent: bool) -> str:
    """Tell prices from returns where the values and the heading leave no doubt."""
    # Medians, so that a bad tick or a zero price changes nothing.
    level = np.median(values)
    step = np.median(np.abs(np.diff(values))) if len(values) > 1 else np.inf
    wanders = step <= 0.8 * np.median(np.abs(values - level))  # independent draws give about 1.4
    named_price = role <= Role.PRICE or role == Role.QUOTE
    named_return = role == Role.RETURN or percent
    if step < 0.25 * level:
        # Gross returns also stay near a level, but forget their last value.
        gross = not wanders and (abs(level - 1) < 0.02 or len(values) >= 100)
        if named_return and len(values) < 10:
            return "returns"
        if not named_return and (named_price or not gross):
            return "prices"
    elif named_return:
        return "returns"
    elif named_price and (values < 0).mean() < 0.3:
        return "prices"
    elif (values < 0).sum() >= max(1, 0.1 * np.count_nonzero(values)) and not (
        len(values) >= 30 and step > 0 and wanders
    ):
        return "returns"
    raise FileError(
        f"{quote(name)} could hold prices or returns (its values run from {values.min():.6g} to "
        f"{values.max():.6g}); pass {cure('kind', 'prices')} or {cure('kind', 'returns')}"
    )


def log_returns(prices: Floats, lines: Lines) -> Floats:
    """Take 100 times the log difference."""
    if (bad := prices <= 0).any():
        row = int(bad.argmax())
        raise FileError(
            f"line {lines[row]}: the price {prices[row]:g} is not above zero; correct it or empty "
            f"the cell or, if the column holds returns, pass {cure('kind', 'returns')}"
        )
    if len(prices) < 2:
        raise FileError(f"line {lines[0]}: there is only one price, and a return needs two")
    return 100 * np.diff(np.log(prices))


def jump_notes(returns: Floats, kind: str, place: Callable[[int], str]) -> list[Note]:
    """Point out the largest moves that look like errors. `place` says where a return ends."""
    size = np.abs(returns)
    if not size.any():
        return []
    typical = np.median(size[size > 0])
    # The limits lie above real crashes: October 1987 was 23% in logs, or 50 typical days.
    if kind == "returns":
        large, undone = size / 100 > typical, np.zeros(len(size), bool)
    else:
        undone = np.append(np.abs(returns[:-1] + returns[1:]) < 0.2 * size[:-1], False)
        undone &= size > max(20 * typical, 5)
        large = undone | (size > max(12 * typical, 35))
        large[1:] &= ~undone[:-1]  # the way back from a bad tick is no second event
    found = np.flatnonzero(large)
    notes = []
    for i in np.sort(found[np.argsort(-size[found])[:_MOST_NOTES]]):
        if kind == "returns":
            text = f"The return {returns[i]:g} {place(i)} is over 100 times the typical size."
            notes.append(Note("outlier", f"{text} Check it."))
        else:
            notes.append(_price_note(float(returns[i]), bool(undone[i]), place(i)))
    if len(found) > _MOST_NOTES:
        notes.append(Note("jump", f"There are {len(found) - _MOST_NOTES:,} more such jumps."))
    return notes


def _price_note(change: float, undone: bool, place: str) -> Note:
    factor = np.exp(min(abs(change) / 100, 700))
    move = f"The price {'rises' if change > 0 else 'falls'} by a factor of {factor:.3g} {place}"
    if undone:
        return Note("bad_tick", f"{move} and comes straight back, like a bad tick. Check it.")
    if any(abs(factor / split - 1) < 0.06 for split in _SPLITS):
        return Note("split", f"{move}, like a split. If it is one, use adjusted prices.")
    return Note("jump", f"{move}. Check for a split, a bad tick or a change of units.")
