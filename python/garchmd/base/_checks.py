"""Checks of arguments, and the limits that keep a slip from exhausting the memory."""

import math
import numbers
from collections.abc import Collection
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

MAX_VALUES = 500_000_000  # in one array that we allocate: 4 GB
MAX_LENGTH = 100_000_000
MAX_HORIZON = 100_000
MAX_PATHS = 10_000_000
MAX_RESAMPLES = 1_000_000


def check_int(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not low <= value <= high:
        raise ValueError(f"{name} must be from {low:,} to {high:,}, not {value:,}")
    return int(value)


def check_float(
    name: str,
    value: object,
    *,
    above: float = -math.inf,
    least: float = -math.inf,
    below: float = math.inf,
    most: float = math.inf,
) -> float:
    """Return `value` as a finite float within the bounds."""
    if isinstance(value, bool) or not isinstance(value, float | numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if above < number < below and least <= number <= most:
        return number
    bounds = {"above": above, "at least": least, "below": below, "at most": most}
    wanted = [f"{word} {bound:g}" for word, bound in bounds.items() if math.isfinite(bound)]
    if not math.isfinite(number):
        wanted.insert(0, "finite")
    raise ValueError(f"{name} must be {' and '.join(wanted)}, not {number!r}")


def check_choice(name: str, value: object, options: Collection[str]) -> str:
    """Return `value` if it is one of the options."""
    if isinstance(value, str) and value in options:
        return value
    kind = ValueError if isinstance(value, str) else TypeError
    raise kind(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")


def check_flag(name: str, value: object) -> bool:
    """Return `value` if it is True or False; the string "no" would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def check_level(value: object) -> float:
    """Return a confidence level, refusing a percentage or a tail probability in its place."""
    level = check_float("level", value)
    if not 0.5 <= level < 1:
        raise ValueError(
            f"level is a confidence level such as 0.99, at least 0.5 and below 1, not {level:g}"
        )
    return level


def check_significance(value: object) -> float:
    """Return a test's level, refusing a confidence level in its place."""
    level = check_float("level", value)
    if not 0 < level < 0.5:
        raise ValueError(
            f"level is a rate of false alarms such as 0.05, above 0 and below 0.5, not {level:g}"
        )
    return level
