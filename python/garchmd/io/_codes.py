"""The codes that data vendors put in place of a value, or into its sign."""

import re

import numpy as np

from garchmd.base import Array, Note
from garchmd.io._cells import Cells, tidy
from garchmd.io._options import count
from garchmd.io._vocabulary import Role, role_of

_NO_VALUE = (-99.99, -999.0, -9999.0, -99999.0)
# CRSP's reasons for a missing return, as numbers and as the letters that SAS writes
_NO_RETURN = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)
_FEWEST = 20  # values from which their moves are judged
_CRSP_PRICE = "prc"
_LETTER = re.compile(r"\.?[A-Z]")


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
