"""The assets' histories on one calendar, in known units, and what is amiss with them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, DataError, Note, check_choice, in_users_terms, warn
from garchmd.data import Aligned, list_names, local_times, out_of_order

FEWEST_RETURNS = 250
MOST_STALE = 10  # rows
RETURN_UNITS = {"percent": 0.01, "fraction": 1.0}


def _those(names: Sequence[Any], flags: Any) -> str:
    return list_names(list(compress(names, flags)))


def _days(table: Aligned) -> Any:
    return local_times(table.rows.dates).astype("datetime64[D]")


def up_to(table: Aligned, until: Any) -> Aligned:
    """Leave out the rows after a day."""
    if until is None:
        return table
    name, text = in_users_terms("until", "--until"), str(until)[:10]
    try:
        last = np.datetime64(text, "D") if text[4::3] == "--" else None
    except ValueError:
        last = None
    if last is None:
        raise ValueError(f"{name} must be a date such as 2024-12-31, not {until!r}")
    if table.rows.dates is None:
        raise DataError(f"{name} needs returns with dates", "incomparable_dates")
    kept = _days(table) <= last
    return replace(table, values=table.values[kept], index=table.index[kept])


def check_lengths(table: Aligned) -> None:
    """Refuse what cannot be fitted."""
    if len(table.values) and (note := out_of_order(table.rows.dates)):
        raise DataError(note.message, note.code)
    if (bad := np.isinf(table.values).any(axis=0)).any():
        raise DataError(
            f"the returns of {_those(table.names, bad)} are infinite", "infinite_values"
        )
    counts = np.sum(~np.isnan(table.values), axis=0)
    if counts.min() < FEWEST_RETURNS:
        raise DataError(
            f"the history of {_those(table.names, counts < FEWEST_RETURNS)} is too short: "
            f"{counts.min():,} returns, where {FEWEST_RETURNS} are needed. Give the weight to a "
            "similar asset with a longer one",
            "too_short",
        )


def units_of(table: Aligned, kinds: list[str], units: str) -> tuple[Array, list[Note]]:
    """Return what turns each column into log returns as fractions."""
    if "differences" in kinds:
        raise DataError(
            f"no money is held in the changes of a level, as of "
            f"{_those(table.names, np.equal(kinds, 'differences'))}; give prices",
            "other_units",
        )
    is_known, notes = np.equal(kinds, "prices"), []
    sizes = np.nanstd(table.values, axis=0) * ~is_known
    if check_choice("units", units, ("auto", *RETURN_UNITS)) == "auto" and sizes.any():
        size = float(np.median(sizes[sizes > 0]))
        units, other = ("percent", "fraction") if size > 0.1 else ("fraction", "percent")
        cure = in_users_terms(f'units="{other}"', f"--units {other}")
        text = (
            "The returns were taken as log returns that write one percent as "
            f"{0.01 / RETURN_UNITS[units]:g}, since their standard deviation is {size:.2g}. If "
            f"they do not, pass {cure}."
        )
        notes.append(Note("units_guessed", text))
        if 0.05 < size < 0.2 or not 1e-3 < size < 20:
            warn(text, "units_guessed")
    factor = RETURN_UNITS.get(units, 0.01)
    if sizes.any() and sizes.max() > 40 * (least := sizes[sizes > 0].min()):
        text = (
            f"The returns of {_those(table.names, sizes > 40 * least)} are over 40 times those of "
            f"{_those(table.names, sizes == least)}. Check that all are in the same units."
        )
        notes.append(Note("other_units", text))
    return np.where(is_known, 0.01, factor), notes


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
    """Do that if some assets trade at weekends and others do not."""
    if table.rows.dates is None or len(np.unique(days := _days(table))) < len(days):
        return table, []
    is_there = ~np.isnan(table.values)
    trades = is_there[~np.is_busday(days)].sum(axis=0) > 0.05 * is_there.sum(axis=0)
    if trades.all() or not trades.any():
        return table, []
    text = (
        f"The weekend moves of {_those(table.names, trades)} count on the next weekday, since the "
        "other assets do not trade then."
    )
    return on_weekdays(table), [Note("weekends", text)]


def common_start(is_there: NDArray[np.bool_]) -> int:
    """Return the first row from which every asset has begun."""
    return int(is_there.argmax(axis=0).max())


def _on_ends(table: Aligned, is_there: NDArray[np.bool_]) -> Iterator[Note]:
    names, rows, after = table.names, table.rows, is_there[::-1].argmax(axis=0)
    earliest = rows.label(len(rows) - 1 - int(after.max()))
    if after.max() > MOST_STALE:
        cure = in_users_terms(f'until="{earliest[:10]}"', f"--until {earliest[:10]}")
        raise DataError(
            f"the history of {_those(names, after > MOST_STALE)} is stale: it ends as early as "
            f"{earliest}, and the latest on {rows.label(len(rows) - 1)}. Bring it up to date"
            + f", or pass {cure}"
            * (rows.dates is not None),
            "stale",
        )
    if after.any():
        yield Note(
            "stale",
            f"The last row has no price for {_those(names, after)}. That is right on a holiday; "
            f"otherwise the volatility is out of date, from as early as {earliest}.",
        )
    moves = np.abs(table.values) > 0
    if (resting := ~moves[-MOST_STALE:].any(axis=0) & moves.any(axis=0)).any():
        yield Note(
            "stale",
            f"The price of {_those(names, resting)} has not moved for {MOST_STALE} rows or more. "
            "If it is stale, its risk is understated.",
        )


def on_histories(table: Aligned) -> list[Note]:
    """Return the notes on stale, late and patchy series, and raise where one is unusable."""
    is_there, names = ~np.isnan(table.values), table.names
    notes, start = list(_on_ends(table, is_there)), common_start(is_there)
    if start > 0.1 * len(is_there):
        firsts = is_there.argmax(axis=0)
        late = [names[i] for i in np.argsort(-firsts, kind="stable") if firsts[i] > 0.8 * start]
        text = (
            f"The shorter history of {list_names(late)} leaves the last {len(is_there) - start:,} "
            f"of {len(is_there):,} rows for the scenarios and the backtest."
        )
        notes.append(Note("late_start", text))
    shares = is_there[start:].mean(axis=0)
    if shares.min() < 0.6:
        raise DataError(
            f"the returns of {_those(names, shares < 0.6)} fill as little as {shares.min():.0%} of "
            "the rows; give every series the same frequency",
            "not_aligned",
        )
    if shares.min() < 0.9:
        text = (
            f"Over a tenth of the rows have no return for {_those(names, shares < 0.9)}. They "
            "count as holidays, which understates the risk of a day of trading."
        )
        notes.append(Note("holidays", text))
    return notes


def on_hours(shocks: Array, exposures: Array, names: list[Any]) -> list[Note]:
    """Notice assets that follow what the rest did the day before. `shocks` has a row for each."""
    sizes, days = np.abs(exposures) / np.abs(exposures).sum(), shocks.shape[1]
    clipped = np.clip(np.nan_to_num(shocks), -4, 4)
    everything, follows = sizes @ clipped, []
    for size, own in zip(sizes, clipped, strict=True):
        rest = (everything - size * own)[:-1]
        scale = math.sqrt((rest @ rest) * (own @ own))
        # An asset that follows its own last move also follows its twin's, at the same hours.
        echo = (rest @ own[:-1]) * (own[:-1] @ own[1:]) / max(own @ own, 1e-300)
        is_led = rest @ own[1:] - echo > scale * max(0.12, 4.5 / math.sqrt(days))
        follows.append(is_led and 0.01 / len(sizes) < size < 0.999)
    if not any(follows):
        return []
    shares = np.sign(exposures) * sizes
    gains = shares @ clipped
    crossed = gains[:-1] @ gains[1:] - shares**2 @ np.einsum(
        "it,it->i", clipped[:, :-1], clipped[:, 1:]
    )
    # A sum of ten days holds nine pairs of neighbours, which independent rows leave out.
    factor = math.sqrt(max(1 + 1.8 * crossed / max(gains @ gains, 1e-300), 0))
    text = (
        f"The moves of {_those(names, follows)} follow the rest's of the day before, as when "
        "markets close at different hours. The one-day figure holds for closing prices. Longer "
        "horizons miss the delay, which would multiply the ten-day figure by about "
        f"{factor:.2f}."
    )
    return [Note("different_hours", text)]
