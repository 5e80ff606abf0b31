"""The assets' histories on one calendar, in known units, and what is amiss with them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, DataError, Note, check_choice, in_users_terms, warn
from garchmd.data import Aligned, list_names, local_times, out_of_order
from garchmd.io import BOND_PRICES, last_day
from garchmd.notes import worded

RETURN_UNITS = {"percent": 0.01, "fraction": 1.0}
FEWEST_RETURNS = 250  # a year, which has two or three days beyond the 99% quantile
MOST_STALE = 10  # rows; no holiday closes a market for longer
_WEEKEND_SHARE = 0.05  # of an asset's returns; fewer at weekends are stray dates
_LATE_SHARE = 0.1  # of the rows; a shorter loss of history changes the figures little
_NEARLY_AS_LATE = 0.8  # of the latest start; such assets would cut the history nearly as much
# Shares of the rows. Weekdays fill 71% of a calendar and weeks less; holidays take under a tenth.
_FEWEST_FILLED, _USUALLY_FILLED = 0.6, 0.9
_UNIT_GAP = 40  # Standard deviations differ by less than this among assets, and by 100 among units.
# Standard deviations of daily returns. In percent, a fund of short bonds can be as calm as 0.035.
# As fractions, a portfolio's median share is seldom above 0.05, and hardly any share is above 0.2.
_CALMEST_PERCENT, _WILD_FRACTION, _PERCENT_FROM, _TOO_WILD = 0.035, 0.05, 0.1, 0.2
_CALMEST_FRACTION, _WILDEST_PERCENT = 1e-3, 20  # Beyond these, neither unit is likely.
_LARGEST_SHOCK = 4  # standard deviations; clipping keeps one crash from deciding a correlation
# A correlation with the day before counts if it would move the ten-day figure by a tenth, and is
# more standard errors from zero than chance gives among thousands of assets.
_LEAST_LAG, _LAG_ERRORS = 0.12, 4.5
# An asset is not tested below this part of an equal share of the risk, or above this part of all.
_NEGLIGIBLE, _NEARLY_ALL = 0.01, 0.999


def _those(names: Sequence[Any], flags: Any) -> str:
    """List the names whose flag is true, for a message."""
    return list_names(list(compress(names, flags)))


def _days(table: Aligned) -> Any:
    """Return the local day of each row."""
    return local_times(table.rows.dates).astype("datetime64[D]")


def up_to(table: Aligned, until: Any) -> Aligned:
    """Leave out the rows after the day `until`, if one is given."""
    if until is None:
        return table
    last, name = last_day(until), in_users_terms("until", "--until")
    if table.rows.dates is None:
        raise DataError(f"{name} needs returns with dates", "incomparable_dates")
    kept = _days(table) <= last
    return replace(table, values=table.values[kept], index=table.index[kept])


def check_lengths(table: Aligned) -> None:
    """Refuse returns that cannot be fitted, as they are out of order, infinite or too few."""
    if len(table.values) and (note := out_of_order(table.rows.dates)):
        raise DataError(note.message, note.code)
    if infinite := _those(table.names, np.isinf(table.values).any(axis=0)):
        raise DataError(f"the returns of {infinite} are infinite", "infinite_values")
    counts = np.sum(~np.isnan(table.values), axis=0)
    if short := _those(table.names, counts < FEWEST_RETURNS):
        fault = f"is too short: {counts.min():,} returns, where {FEWEST_RETURNS} are needed"
        advice = "Give the weight to a similar asset with a longer one"
        raise DataError(f"the history of {short} {fault}. {advice}", "too_short")


def units_of(table: Aligned, kinds: list[str], units: str) -> tuple[Array, list[Note]]:
    """Return the factor that turns each asset's returns into fractions, and notes on its choice."""
    if levels := _those(table.names, np.equal(kinds, "differences")):
        message = f"no money is held in the changes of a level, as of {levels}; give {BOND_PRICES}"
        raise DataError(message, "other_units")
    is_known, notes = np.equal(kinds, "prices"), []
    sizes = np.nanstd(table.values, axis=0) * ~is_known
    least = sizes[sizes > 0].min(initial=np.inf)
    if check_choice("units", units, ("auto", *RETURN_UNITS)) == "auto" and sizes.any():
        size = float(np.median(sizes[sizes > 0]))
        units, other = ("percent", "fraction") if size > _PERCENT_FROM else ("fraction", "percent")
        cure = in_users_terms(f'units="{other}"', f"--units {other}")
        one = 0.01 / RETURN_UNITS[units]
        notes.append(worded("units_guessed", one_percent=one, size=size, cure=cure))
        is_wild = least > _CALMEST_PERCENT or size > _WILD_FRACTION or sizes.max() > _TOO_WILD
        if (is_wild and size < _TOO_WILD) or not _CALMEST_FRACTION < size < _WILDEST_PERCENT:
            warn(notes[-1].message, "units_guessed")
    if large := _those(table.names, sizes > _UNIT_GAP * least):
        small = _those(table.names, sizes == least)
        notes.append(worded("other_units/asset", large=large, factor=_UNIT_GAP, small=small))
    return np.where(is_known, 0.01, RETURN_UNITS.get(units, 0.01)), notes


def on_weekdays(table: Aligned) -> Aligned:
    """Add the moves of a weekend to the next weekday's."""
    if table.rows.dates is None or not len(table.values):
        return table
    is_kept = np.is_busday(_days(table))
    is_kept[-1] = True  # the latest move has no Monday yet
    starts = np.append(0, np.flatnonzero(is_kept)[:-1] + 1)
    sums = np.add.reduceat(np.nan_to_num(table.values, posinf=np.inf, neginf=-np.inf), starts)
    values = np.where(np.logical_or.reduceat(~np.isnan(table.values), starts), sums, np.nan)
    return replace(table, values=values, index=table.index[is_kept])


def without_weekends(table: Aligned) -> tuple[Aligned, list[Note]]:
    """Add weekend moves to the next weekday's, if only some of the assets trade at weekends."""
    if table.rows.dates is None or len(np.unique(days := _days(table))) < len(days):
        return table, []
    is_there = ~np.isnan(table.values)
    trades = is_there[~np.is_busday(days)].sum(axis=0) > _WEEKEND_SHARE * is_there.sum(axis=0)
    if trades.all() or not trades.any():
        return table, []
    return on_weekdays(table), [worded("weekends", names=_those(table.names, trades))]


def common_start(is_there: NDArray[np.bool_]) -> int:
    """Return the first row from which every asset has begun."""
    return int(is_there.argmax(axis=0).max())


def _on_ends(table: Aligned, is_there: NDArray[np.bool_]) -> Iterator[Note]:
    """Note the assets whose prices end early or stand still, and refuse those that end long ago."""
    names, rows, after = table.names, table.rows, is_there[::-1].argmax(axis=0)
    earliest = rows.label(len(rows) - 1 - int(after.max()))
    if stale := _those(names, after > MOST_STALE):
        cure = in_users_terms(f'until="{earliest[:10]}"', f"--until {earliest[:10]}")
        advice = "Bring it up to date" + ("" if rows.dates is None else f", or pass {cure}")
        ends = f"it ends as early as {earliest}, and the latest on {rows.label(len(rows) - 1)}"
        raise DataError(f"the history of {stale} is stale: {ends}. {advice}", "stale")
    if absent := _those(names, after):
        yield worded("stale/absent", names=absent, date=earliest)
    moves = np.abs(table.values) > 0
    if resting := _those(names, ~moves[-MOST_STALE:].any(axis=0) & moves.any(axis=0)):
        yield worded("stale/resting", names=resting, rows=MOST_STALE)


def on_histories(table: Aligned) -> list[Note]:
    """Return the notes on stale, late and patchy series, and raise where one is unusable."""
    is_there, names = ~np.isnan(table.values), table.names
    notes, start = list(_on_ends(table, is_there)), common_start(is_there)
    if start > _LATE_SHARE * len(is_there):
        firsts = is_there.argmax(axis=0)
        order = np.argsort(-firsts, kind="stable")
        late = list_names([names[i] for i in order if firsts[i] > _NEARLY_AS_LATE * start])
        rows = len(is_there)
        notes.append(worded("late_start", names=late, kept=rows - start, rows=rows))
    shares = is_there[start:].mean(axis=0)
    if sparse := _those(names, shares < _FEWEST_FILLED):
        message = f"the returns of {sparse} fill as little as {shares.min():.0%} of the rows"
        raise DataError(f"{message}; give every series the same frequency", "not_aligned")
    if patchy := _those(names, shares < _USUALLY_FILLED):
        notes.append(worded("holidays", names=patchy))
    return notes


def on_hours(shocks: Array, exposures: Array, names: list[Any]) -> list[Note]:
    """Note the assets that follow what the rest did the day before. Each has a row of `shocks`."""
    sizes, days = np.abs(exposures) / np.abs(exposures).sum(), shocks.shape[1]
    clipped = np.clip(np.nan_to_num(shocks), -_LARGEST_SHOCK, _LARGEST_SHOCK)
    everything, follows = sizes @ clipped, []
    for size, asset in zip(sizes, clipped, strict=True):
        rest = (everything - size * asset)[:-1]
        scale = np.sqrt((rest @ rest) * (asset @ asset))
        # An asset that follows its own last move also follows its twin's, at the same hours.
        echo = (rest @ asset[:-1]) * (asset[:-1] @ asset[1:]) / (asset @ asset or 1)
        is_led = rest @ asset[1:] - echo > scale * max(_LEAST_LAG, _LAG_ERRORS / np.sqrt(days))
        follows.append(is_led and _NEGLIGIBLE / len(sizes) < size < _NEARLY_ALL)
    if not any(follows):
        return []
    shares = np.sign(exposures) * sizes
    gains, self_lags = shares @ clipped, np.einsum("it,it->i", clipped[:, :-1], clipped[:, 1:])
    crossed = gains[:-1] @ gains[1:] - shares**2 @ self_lags
    # A sum of ten days holds nine pairs of neighbours, which independent rows leave out.
    factor = np.sqrt(max(1 + 2 * 9 / 10 * crossed / (gains @ gains or 1), 0))
    return [worded("different_hours", names=_those(names, follows), factor=factor)]
