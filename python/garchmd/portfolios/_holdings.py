"""From a panel and weights to the returns of what is held."""

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from garchmd.base import DataError, Note, check_float
from garchmd.data import (
    Aligned,
    Returns,
    align,
    as_aligned,
    as_numbers,
    list_names,
    separate_series,
)
from garchmd.io import Panel, plain_name

LARGEST_WEIGHT = 1e100  # so that squares of gains stay finite
_SUSPECT_MOVES = ("split", "jump", "bad_tick", "outlier")


@dataclass(frozen=True, eq=False)
class Holdings:
    """The assets with a weight other than 0. `kinds` says how each was read, as in `Returns`."""

    table: Aligned
    weights: list[float]
    kinds: list[str]
    notes: list[Note]


def _weight(name: object, value: Any) -> float:
    try:
        if abs(weight := check_float("weight", value)) < LARGEST_WEIGHT:
            return weight
    except (TypeError, ValueError):
        pass
    message = (
        f"the weight of {list_names([name])} is {list_names([value])}, and must be a finite number"
    )
    raise DataError(message, "bad_weights")


def _by_name(weights: Any, names: list[Any], problems: Mapping[str, str]) -> dict[int, float]:
    """Match exactly, or else in any letter case. The weights of one asset add up."""
    exact: dict[Any, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for i, name in enumerate(names):
        exact.setdefault(name, []).append(i)
        loose.setdefault(plain_name(name), []).append(i)
    found: dict[int, float] = {}
    unknown = []
    for name, value in weights.items():
        places, weight = exact.get(name) or loose.get(plain_name(name)), _weight(name, value)
        if places and len(places) > 1:
            raise DataError(f"several series are named {name!r}; rename one", "bad_weights")
        if places:
            found[places[0]] = found.get(places[0], 0) + weight
        elif weight:
            unknown.append(name)
    if unread := [name for name in unknown if name in problems]:
        message = f"{unread[0]!r} has a weight, but could not be read: {problems[unread[0]]}"
        raise DataError(message, "unknown_name")
    if unknown:
        message = (
            f"there are no returns for {list_names(unknown)}; the series are {list_names(names)}"
        )
        raise DataError(message, "unknown_name")
    return found


def _by_position(weights: Any, names: list[Any], problems: Mapping[str, str]) -> dict[int, float]:
    values = as_numbers(weights, "weights").ravel().tolist()
    if problems:
        message = f"{list_names(list(problems))} could not be read, so give the weights by name"
        raise DataError(message, "bad_weights")
    if len(values) != len(names):
        raise DataError(
            f"there are {len(values):,} weights for {len(names):,} series; give one for each, or "
            "give them by name",
            "bad_weights",
        )
    return dict(enumerate(map(_weight, names, values)))


def _matched(weights: Any, names: list[Any], problems: Mapping[str, str]) -> dict[int, float]:
    if isinstance(weights, str | os.PathLike):
        raise TypeError("weights must be numbers; read a file with read_weights(path, panel)")
    if hasattr(weights, "squeeze") and hasattr(weights, "columns") and 1 in weights.shape:
        weights = weights.squeeze(axis=int(weights.shape[1] == 1))
    merely_counts = hasattr(getattr(weights, "index", None), "step")
    if hasattr(weights, "items") and not (merely_counts and set(names) != set(weights.index)):
        return _by_name(weights, names, problems)
    return _by_position(weights, names, problems)


def _apart(names: list[Any]) -> tuple[Any, ...]:
    """Give each repeat of a name its number."""
    seen, found = Counter[str](), []
    for name in names:
        seen[str(name)] += 1
        found.append(name if seen[str(name)] == 1 else f"{name} ({seen[str(name)]})")
    return tuple(found) if len(set(map(str, found))) == len(found) else _apart(found)


def _on_reading(sources: dict[Any, Any]) -> list[Note]:
    """Pass on the reader's doubts about a price, since each becomes a scenario."""
    doubts: dict[str, dict[Any, Note]] = {}
    for name, source in sources.items():
        for note in source.notes if isinstance(source, Returns) else ():
            if note.code in _SUSPECT_MOVES:
                doubts.setdefault(note.code, {}).setdefault(name, note)
    notes = []
    for told in doubts.values():
        (first, note), *others = told.items()
        likewise = f" Likewise {list_names([name for name, _ in others])}." * bool(others)
        notes.append(Note(note.code, f"{first!r}: {note}{likewise}"))
    return notes


def holdings(panel: Any, weights: Any) -> Holdings:
    """Line up the assets that are held, so that no other's calendar matters."""
    members = separate_series(panel)
    whole = as_aligned(panel) if not members else None
    names = list(whole.names) if whole else [one.name for one in members or ()]
    given = _matched(weights, names, panel.problems if isinstance(panel, Panel) else {})
    if not (held := [i for i in sorted(given) if given[i]]):
        raise DataError("every weight is 0, so nothing is held", "bad_weights")
    table = whole or align([(members or [])[i] for i in held])
    values = table.values[:, held] if whole else table.values
    rows = ~np.isnan(values).all(axis=1)
    values, index = values[rows], None if table.index is None else table.index[rows]
    listed: Any = list(panel.values()) if isinstance(panel, Mapping) else panel
    is_listed = members and isinstance(listed, list | tuple | Panel)
    chosen = _apart([names[i] for i in held])
    sources = {name: listed[i] if is_listed else None for name, i in zip(chosen, held, strict=True)}
    notes = _on_reading(sources)
    if rest := [name for i, name in enumerate(names) if i not in given]:
        text = f"No weight was given for {list_names(rest, 30)}, so the portfolio holds none."
        notes.insert(0, Note("no_weight", text))
    kinds = [one.kind if isinstance(one, Returns) else "returns" for one in sources.values()]
    return Holdings(Aligned(values, index, chosen), [given[i] for i in held], kinds, notes)
