"""Matching series whose dates are stamped differently: in other zones, or on other days."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, DataError
from garchmd.data._calendar import usual_step
from garchmd.data._dates import local_times
from garchmd.data._returns import Returns

Days = NDArray[np.datetime64]

_HOUR = np.timedelta64(1, "h")
_STANDARD_ERRORS = 4.5  # which chance exceeds in about one pair of series in 150,000
_SHIFTS = np.array([0, 14, -12]) * _HOUR  # none, and the furthest that zones lie from UTC
# Each period's unit and length, and how far into its period 1970 began. Weeks start on Monday.
_PERIODS = {"week": ("D", 7, 3), "month": ("M", 1, 0), "quarter": ("M", 3, 0)}


@dataclass(frozen=True, eq=False, repr=False)
class ZonedReturns(Returns):
    """Returns dated by a local clock, which is ahead of UTC by `utc_offsets`."""

    utc_offsets: NDArray[np.timedelta64] = field(kw_only=True)

    def __getitem__(self, rows: Any) -> Any:
        if not isinstance(part := super().__getitem__(rows), Returns):
            return part
        return ZonedReturns(**vars(part), utc_offsets=self.utc_offsets[rows])


def on_one_clock(series: Sequence[Any]) -> list[Any]:
    """Prepare returns read in time zones for matching. Intraday ones of several zones go to UTC."""
    zones = {np.unique(getattr(one, "utc_offsets", 0)).tobytes() for one in series}

    def moved(one: Any) -> Any:
        if not is_daily(days := one.dates.astype("M8[D]")):
            return replace(one, dates=one.dates - one.utc_offsets) if len(zones) > 1 else one
        # Without the hour, `local_days` cannot take these Sundays for another zone's Mondays.
        return replace(one, dates=days) if _may_trade_on_sundays(one.utc_offsets) else one

    return [moved(one) if isinstance(one, ZonedReturns) else one for one in series]


def is_daily(days: Days) -> bool:
    """Whether no day has more than one row."""
    return bool((days[1:] > days[:-1]).all())


def local_days(dates: Any) -> Days:
    """Return the day to which each date belongs in its own market.

    On another zone's clock, such as UTC, a midnight or a close may fall on the day before or after.
    That shows as trading on Sundays or Saturdays, or as a time that crosses midnight in summer.
    """
    times = local_times(dates)
    days, later, earlier = ((times + shift).astype("M8[D]") for shift in _SHIFTS)
    offsets = times - local_times(dates.tz_convert(None)) if getattr(dates, "tz", None) else 0
    if (times == days).all() or _may_trade_on_sundays(offsets):
        return np.asarray(days)
    weekends = [np.count_nonzero(~np.is_busday(x)) for x in (days, later, earlier)]
    if 2 * min(weekends) < weekends[0]:
        return np.asarray(later if weekends[1] <= weekends[2] else earlier)
    crosses_midnight = np.ptp(times - later) <= 2 * _HOUR < np.ptp(times - days)
    return np.asarray(later if crosses_midnight else days)


def _may_trade_on_sundays(offsets: Any) -> bool:
    """Whether a clock is that of the markets, from Cairo to Dhaka, that open on Sundays."""
    return bool(np.all((offsets >= 2 * _HOUR) & (offsets <= 6 * _HOUR)))


def shared_period_ends(days: Sequence[Days]) -> list[Days]:
    """Move weekly, monthly and quarterly dates to the latest that any such series has then."""
    steps, moved = list(map(usual_step, days)), list(days)
    for step in _PERIODS.keys() & steps:
        unit, length, start = _PERIODS[step]
        group = [i for i in range(len(days)) if steps[i] == step]
        union = np.unique(np.concatenate([days[i] for i in group]))
        periods = (union.astype(f"M8[{unit}]").astype(int) + start) // length
        ends = union[np.searchsorted(periods, periods, "right") - 1]
        for i in group:
            latest = ends[np.searchsorted(union, days[i])]
            # Of two rows in one period, only the later moves.
            moved[i] = np.where(np.append(latest[1:] > latest[:-1], True), latest, days[i])
    return moved


def check_in_step(values: Array, shifts: Array, names: Sequence[Any]) -> None:
    """Refuse series, matched by period, of which one follows another by a row.

    That happens where a date names the start of one series' period and the end of another's.
    `values` has a row for each series, and `shifts` has the days by which its dates were moved.
    """
    # Signs, so that under independence each product has a variance of at most 1 whatever the tails
    signs = np.nan_to_num(np.sign(values - np.nanmedian(values, axis=1, keepdims=True)))
    together, lagged = np.abs(signs @ signs.T), np.abs(signs[:, 1:] @ signs[:, :-1].T)
    noise = np.sqrt(np.abs(signs) @ np.abs(signs).T)
    follows = (lagged > together / 2) & (lagged > _STANDARD_ERRORS * noise)
    if (pairs := np.argwhere(follows & (np.abs(shifts - shifts[:, None]) >= 1))).size:
        late, early = (names[i] for i in pairs[0])
        raise DataError(
            f"{late!r} and {early!r} are dated on different days of each week or month, and "
            f"{late!r} follows the other's row before, so they do not cover the same periods; "
            "date each return by the day of its last price, and take all prices on the same days",
            "not_aligned",
        )
