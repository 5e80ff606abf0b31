"""From a panel and weights to the positions, and what is amiss with their histories."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from garchmd.base import Array, DataError, Note, choice, collected, real, spell, warn
from garchmd.io import plain_name
from garchmd.results import out_of_order
from garchmd.series import Aligned, as_numbers, on_the_wall, some_of

FEWEST_RETURNS = 250
MOST_STALE = 10  # rows
RETURN_UNITS = {"percent": 0.01, "fraction": 1.0}


def _by_name(weights: Any, names: list[Any], problems: Mapping[str, str]) -> dict[int, Any]:
    exact, found = {name: i for i, name in enumerate(names)}, {}
    loose: dict[str, list[int]] = {}
    for i, name in enumerate(names):
        loose.setdefault(plain_name(name), []).append(i)
    unknown = []
    for name, weight in weights.items():
        places = loose.get(plain_name(name), [])
        places = [exact[name]] if name in exact and names.count(name) == 1 else places
        if len(places) > 1 or (places and places[0] in found):
            raise DataError(
                f"the name {name!r} is there twice; give each series one name and one weight",
                "bad_weights",
            )
        if places:
            found[places[0]] = weight
        else:
            unknown.append(name)
    if unread := [name for name in unknown if name in problems]:
        raise DataError(
            f"{unread[0]!r} has a weight, but was not read: {problems[unread[0]]}", "unknown_name"
        )
    if unknown:
        raise DataError(
            f"there are no returns for {some_of(unknown)}; the series are {some_of(names)}",
            "unknown_name",
        )
    return found


def held(
    weights: Any, names: list[Any], problems: Mapping[str, str]
) -> tuple[dict[int, float], list[Note]]:
    """Return the weight of each position of the panel that has one other than 0."""
    if hasattr(weights, "items") and not (
        hasattr(getattr(weights, "index", 0), "step") and names != list(weights.index)
    ):
        given = _by_name(weights, names, problems)
    else:
        values = as_numbers(weights, "weights").ravel()
        if len(values) != len(names) or problems:
            fault = (
                f"{some_of(list(problems))} could not be read"
                if problems
                else f"there are {len(values):,} weights for {len(names):,} series"
            )
            raise DataError(f"{fault}; give one for each, or give them by name", "bad_weights")
        given = dict(enumerate(values.tolist()))
    found = {}
    for i in sorted(given):
        try:
            found[i] = real("weight", given[i])
        except (TypeError, ValueError):
            raise DataError(
                f"the weight of {names[i]!r} is {given[i]!r}, and must be a finite number",
                "bad_weights",
            ) from None
    if not any(found.values()):
        raise DataError("every weight is 0", "bad_weights")
    rest = [name for i, name in enumerate(names) if i not in found]
    notes = [
        Note("no_weight", f"No weight was given for {some_of(rest)}, so the portfolio holds none.")
    ] * bool(rest)
    return {i: weight for i, weight in found.items() if weight}, notes


def units_of(table: Aligned, kinds: list[str], units: str) -> tuple[Array, list[Note]]:
    """Return what turns each column into log returns as fractions."""
    if changes := [
        name for name, kind in zip(table.names, kinds, strict=True) if kind == "differences"
    ]:
        raise DataError(
            f"{some_of(changes)} are changes of a level, which no money is held in; give prices",
            "other_units",
        )
    is_known, notes = np.array(kinds) == "prices", []
    if choice("units", units, ("auto", *RETURN_UNITS)) == "auto" and not is_known.all():
        size = float(np.median(np.nanstd(table.values[:, ~is_known], axis=0)))
        units, other = ("percent", "fraction") if size > 0.1 else ("fraction", "percent")
        cure = spell(f'units="{other}"', f"--units {other}")
        text = f"The returns were taken as log returns that write one percent as {0.01 / RETURN_UNITS[units]:g}, since their standard deviation is {size:.2g}. If not, pass {cure}."
        notes.append(Note("units_guessed", text))
        if 0.05 < size < 0.2 or not 1e-3 < size < 20:
            warn(text, "units_guessed")
    return np.where(is_known, 0.01, RETURN_UNITS.get(units, 0.01)), notes


def without_weekends(table: Aligned) -> tuple[Aligned, list[Note]]:
    """Move what some assets do at weekends to Monday, if others never trade then."""
    if table.rows.dates is None or len(table.names) == 1:
        return table, []
    days = on_the_wall(table.rows.dates).astype("datetime64[D]")
    is_weekend, is_there = ~np.is_busday(days), ~np.isnan(table.values)
    trades = is_there[is_weekend].sum(axis=0) > 0.05 * is_there.sum(axis=0)
    if trades.all() or not trades.any() or len(np.unique(days)) < len(days):
        return table, []
    is_weekend[-1] = False  # the latest move has no Monday yet
    starts = np.append(0, np.flatnonzero(~is_weekend)[:-1] + 1)
    sums = np.add.reduceat(np.nan_to_num(table.values), starts)
    values = np.where(np.logical_or.reduceat(is_there, starts), sums, np.nan)
    names = some_of([name for name, flag in zip(table.names, trades, strict=True) if flag])
    text = f"Only {names} trade at weekends. Those moves count on the next weekday, so that a step is a weekday."
    return replace(table, values=values, index=table.index[~is_weekend]), [Note("weekends", text)]


def common_start(is_there: Any) -> int:
    """Return the first row from which every asset has begun."""
    return int(is_there.argmax(axis=0).max())


@contextmanager
def about(name: object) -> Iterator[None]:
    """Put an asset's name before its errors and warnings."""
    try:
        with collected() as notes:
            yield
    except DataError as error:
        raise DataError(f"{name!r}: {error}", error.code) from None
    for note in notes:
        warn(f"{name!r}: {note}", note.code)


def check_lengths(table: Aligned) -> None:
    """Refuse what cannot be fitted."""
    if note := out_of_order(table.rows.dates):
        raise DataError(note.message, note.code)
    if (bad := np.isinf(table.values).any(axis=0)).any():
        raise DataError(
            f"{table.names[int(bad.argmax())]!r} has infinite returns", "infinite_values"
        )
    counts = np.sum(~np.isnan(table.values), axis=0)
    if len(short := np.flatnonzero(counts < FEWEST_RETURNS)):
        raise DataError(
            f"the history of {some_of([table.names[i] for i in short])} is too short: "
            f"{counts[short[0]]:,} returns, where {FEWEST_RETURNS} are needed. Put a similar asset in its place",
            "too_short",
        )


def on_histories(table: Aligned) -> Iterator[Note]:
    """Yield the notes on stale, late and patchy series, and raise where one is unusable."""
    is_there, names = ~np.isnan(table.values), np.array([*table.names, None], object)[:-1]
    after, start = is_there[::-1].argmax(axis=0), common_start(is_there)
    if after.max() > MOST_STALE:
        raise DataError(
            f"the history of {some_of(list(names[after > MOST_STALE]))} is stale: it ends as early as "
            f"{table.rows.label(-1 - after.max())}, and the others on {table.rows.label(-1)}",
            "stale",
        )
    moves = np.nan_to_num(table.values) != 0
    if (resting := (after > 0) | (~moves[-MOST_STALE:].any(axis=0) & moves.any(axis=0))).any():
        yield Note(
            "stale",
            f"The latest price of {some_of(list(names[resting]))} is missing, or has not moved for {MOST_STALE} rows. Its volatility may be out of date.",
        )
    if start > 0.1 * len(is_there):
        late = names[is_there.argmax(axis=0) > start / 2]
        yield Note(
            "late_start",
            f"The short history of {some_of(list(late))} leaves only the last {len(is_there) - start:,} of {len(is_there):,} rows as scenarios.",
        )
    shares = is_there[start:].mean(axis=0)
    if shares.min() < 0.5:
        raise DataError(
            f"{some_of(list(names[shares < 0.5]))} have returns on under half of the rows; give every series one frequency",
            "not_aligned",
        )
    if shares.min() < 0.9:
        yield Note(
            "holidays",
            f"{some_of(list(names[shares < 0.9]))} have no return on over a tenth of the rows, so their risk on a day when they trade is understated.",
        )


def on_hours(shocks: list[Array], exposures: Array, names: list[Any]) -> Iterator[Note]:
    """Notice assets that follow what the rest did the day before."""
    sizes, days = np.abs(exposures), len(shocks[0])
    clipped = np.clip(np.nan_to_num(shocks), -4, 4)
    whole_book, lagging = sizes @ clipped, []
    for name, size, own in zip(names, sizes, clipped, strict=True):
        rest = (whole_book - size * own)[:-1]
        scale = math.sqrt((rest @ rest) * (own @ own))
        if size > 0.01 * sizes.sum() / len(sizes) and scale > 1e-9 * size * days:
            if rest @ own[1:] / scale > max(0.12, 4.5 / math.sqrt(days)):
                lagging.append(name)
    if lagging:
        yield Note(
            "different_hours",
            f"{some_of(lagging)} follow what the rest did the day before, as when markets close at "
            "different hours. The one-day figure is right for closing prices, but over several "
            "days the assets move together more than the figure allows.",
        )
