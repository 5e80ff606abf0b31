"""Putting rows oldest first, with one for each date."""

import itertools

import numpy as np
from numpy.typing import NDArray

from garchmd.base import FileError, Note, in_users_terms
from garchmd.io._dates import Dates
from garchmd.io._layout import Layout
from garchmd.io._options import count, cure, flag
from garchmd.io._rows import Lines


def one_per_date(
    dates: Dates, values: NDArray[np.float64], lines: Lines, keep: str | None
) -> tuple[NDArray[np.bool_], list[Note]]:
    """Mark the rows to keep. Those that repeat a date go if they agree, or if `keep` says which."""
    order = np.argsort(dates, kind="stable")
    same = np.flatnonzero(dates[order[1:]] == dates[order[:-1]])
    earlier, later, kept = order[same], order[same + 1], np.ones(len(dates), bool)
    if not same.size:
        return kept, []
    differ = values[earlier] != values[later]
    one, two = earlier[differ.argmax()], later[differ.argmax()]
    if differ.any() and not keep:
        raise FileError(
            f"line {lines[two]}: the date {dates[two]} is duplicated from line {lines[one]}, with "
            f"{values[two]:.10g} for {values[one]:.10g}; correct it, or keep each date's first or "
            f"last row in the file with {cure('duplicates', 'first')} or "
            f"{cure('duplicates', 'last')}",
            "duplicate_date",
        )
    kept[earlier if keep == "last" else later] = False
    how = f"keeping the {keep} of each date" if differ.any() else "of the same date and value"
    text = (
        f"Dropped {count(len(same), 'doubled row')}, {how}: "
        f"see {dates[one]} on lines {lines[one]} and {lines[two]}."
    )
    return kept, [Note("duplicate_rows", text)]


def time_order(dates: Dates, lines: Lines, sort: bool) -> tuple[NDArray[np.intp], str]:
    """Give the index that puts rows of distinct dates oldest first, and a word on what it does."""
    steps = np.diff(dates.view(np.int64))
    if (steps > 0).all():
        return np.arange(len(dates)), ""
    if (steps < 0).all():
        return np.arange(len(dates))[::-1], "newest first in the file"
    if not sort:
        row = int((steps * np.sign(steps).sum() <= 0).argmax())
        raise FileError(
            f"line {lines[row + 1]}: {dates[row + 1]} is out of order after {dates[row]} on line "
            f"{lines[row]}; correct the date or, if both are right, "
            f"pass {in_users_terms('sort=True', '--sort')}",
            "out_of_order",
        )
    return np.argsort(dates), "sorted by date"


def unused_dates(dates: Dates | None) -> list[Note]:
    """Say if the dates that the caller set aside fall, or cannot show that they do not."""
    if dates is None:
        text = "The dates cannot be read, so the rows were kept in the file's order."
        return [Note("order_unknown", f"{text} If the newest is first, reverse them.")]
    if not (falls := int(np.count_nonzero(dates[1:] < dates[:-1]))):
        return []
    text = (
        f"The dates fall {count(falls, 'time')}, but the rows were kept in the file's order, so "
        f"time runs backwards there. Leave out {flag('date_column')} to follow the dates."
    )
    return [Note("order", text)]


def falling_times(layout: Layout) -> list[Note]:
    """Say if a file without dates has times of day that fall."""
    if "time" not in layout.types:
        return []
    times = [time.zfill(8) for time in layout.sample[layout.types.index("time")]]
    if 2 * sum(a > b for a, b in itertools.pairwise(times)) < len(times):
        return []
    text = "The times of day fall, but without dates the rows were kept in the file's order."
    return [Note("order", f"{text} If the newest is first, reverse them.")]
