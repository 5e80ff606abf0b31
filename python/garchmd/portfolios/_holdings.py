"""From a panel and weights to the returns of what is held."""

import os
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from garchmd.base import DataError, Note, check_float, in_users_terms
from garchmd.data import Aligned, align, as_aligned, as_numbers, list_names, separate_series
from garchmd.io import Panel, SeriesNames, advice_for_portfolios, kinds_and_doubts
from garchmd.notes import worded

LARGEST_WEIGHT = 1e100  # so that squares of gains stay finite


@dataclass(frozen=True, eq=False)
class Holdings:
    """The assets with a weight other than 0. `kinds` says how each was read, as in `Returns`."""

    table: Aligned
    weights: list[float]
    kinds: list[str]
    notes: list[Note]


def _weight(name: object, value: Any) -> float:
    """Check that a weight is a finite number."""
    with suppress(TypeError, ValueError):
        if abs(weight := check_float("weight", value)) < LARGEST_WEIGHT:
            return weight
    message = f"the weight of {list_names([name])} is {list_names([value])}"
    raise DataError(f"{message}, and must be a finite number", "bad_weights")


def _by_name(weights: Any, names: list[Any], panel: Any) -> dict[int, float]:
    """Return the weight of each series by its position. The weights of one series add up."""
    problems, aliases = (panel.problems, panel.aliases) if isinstance(panel, Panel) else ({}, {})
    series, unreadable = SeriesNames(names, aliases), SeriesNames(list(problems))
    by_place, unknown = defaultdict[int, float](float), []
    cure = in_users_terms("a weight of 0, or read_weights(skip_unpriced=True)", "--skip-unpriced")
    for name, value in weights.items():
        weight = _weight(name, value)
        if name in series:
            by_place[series.index(name)] += weight
        elif weight and name in unreadable:
            reason = advice_for_portfolios(list(problems.values())[unreadable.index(name)])
            message = f"{name!r} has a weight, but could not be read: {reason}"
            raise DataError(f"{message}. Or go on without it by {cure}", "unknown_name")
        elif weight:
            unknown.append(name)
    if unknown:
        fault = f"there are no returns for {list_names(unknown)}; add them, or go on without by"
        raise DataError(f"{fault} {cure}. The series are {list_names(names)}", "unknown_name")
    return by_place


def _matched(weights: Any, names: list[Any], panel: Any) -> dict[int, float]:
    """Return the weight of each series by its position, from weights by name or in order."""
    if isinstance(weights, str | os.PathLike):
        raise TypeError("weights must be numbers; read a file with read_weights(path, panel)")
    if hasattr(weights, "squeeze") and hasattr(weights, "columns") and 1 in weights.shape:
        weights = weights.squeeze(axis=int(weights.shape[1] == 1))
    merely_counts = hasattr(getattr(weights, "index", None), "step")
    if hasattr(weights, "items") and not (merely_counts and set(names) != set(weights.index)):
        return _by_name(weights, names, panel)
    values = as_numbers(weights, "weights").ravel().tolist()
    if isinstance(panel, Panel) and (problems := panel.problems):
        message = f"{list_names(list(problems))} could not be read, so give the weights by name"
        raise DataError(message, "bad_weights")
    if len(values) != len(names):
        message = f"there are {len(values):,} weights for {len(names):,} series"
        raise DataError(f"{message}; give one for each, or give them by name", "bad_weights")
    return dict(enumerate(map(_weight, names, values)))


def _distinct(names: list[Any]) -> tuple[Any, ...]:
    """Make names distinct, by giving each repeat of a name its number."""
    seen, labels = Counter[str](), []
    for name in names:
        seen[str(name)] += 1
        labels.append(name if seen[str(name)] == 1 else f"{name} ({seen[str(name)]})")
    return tuple(labels) if len(set(map(str, labels))) == len(labels) else _distinct(labels)


def holdings(panel: Any, weights: Any) -> Holdings:
    """Line up the assets that are held, so that the calendar of no other series matters."""
    members = separate_series(panel)
    whole = as_aligned(panel) if not members else None
    names = list(whole.names) if whole else [one.name for one in members or ()]
    given = _matched(weights, names, panel)
    if not (held := [i for i in sorted(given) if given[i]]):
        raise DataError("every weight is 0, so nothing is held", "bad_weights")
    table = whole or align([(members or [])[i] for i in held])
    values = table.values[:, held] if whole else table.values
    rows = ~np.isnan(values).all(axis=1)
    values, index = values[rows], None if table.index is None else table.index[rows]
    listed: Any = list(panel.values()) if isinstance(panel, Mapping) else panel
    is_listed = members and isinstance(listed, list | tuple | Panel)
    chosen = _distinct([names[i] for i in held])
    sources = {name: listed[i] if is_listed else None for name, i in zip(chosen, held, strict=True)}
    kinds, notes = kinds_and_doubts(sources)
    if rest := [name for i, name in enumerate(names) if i not in given]:
        notes.insert(0, worded("no_weight", names=list_names(rest, 30)))
    return Holdings(Aligned(values, index, chosen), [given[i] for i in held], kinds, notes)
