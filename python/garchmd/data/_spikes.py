"""Bad ticks: a price that leaps and comes straight back, on otherwise ordinary days."""

import numpy as np

from garchmd.base import Array, Note
from garchmd.data._series import Series

# In 112 real markets and five of intraday bars, no true move that came straight back was both this
# many typical moves, and this many times the largest of the ten moves on either side. The nearest
# was 21 typical moves, in Brent's hourly bars, and the smallest error was 179.
TYPICAL_MOVES, NEIGHBOURS, REACH = 30, 4, 10
LONGEST_SPIKE = 3  # rows for which a wrong price may stand
LEFT_OVER = 0.2  # the share of the leap that may remain after the way back


def _spikes(values: Array) -> list[tuple[int, int]]:
    """List the position of each spike's first return and of its last."""
    sizes, spans = np.abs(values), list[tuple[int, int]]()
    typical = np.median(sizes[sizes > 0]) if sizes.any() else np.inf
    for first in np.flatnonzero(sizes > TYPICAL_MOVES * typical).tolist():
        away = np.abs(values[first : first + LONGEST_SPIKE + 1].cumsum() / values[first])
        length = int(np.argmax(np.abs(away - 1) > LEFT_OVER))  # for which the price stays away
        if away[length] < LEFT_OVER and not (spans and first <= spans[-1][1]):
            spans.append((first, first + length))
    others = sizes.copy()  # without the spikes, so that two in a week do not hide each other
    others[[position for span in spans for position in span]] = 0
    return [
        (first, last)
        for first, last in spans
        if sizes[first] > NEIGHBOURS * others[max(first - REACH, 0) : last + REACH + 1].max()
    ]


def without_spikes(series: Series) -> tuple[Series, list[Note]]:
    """Return the series as if the wrong prices were missing, and a note if there were any."""
    if not (spikes := _spikes(series.values)):
        return series, []
    values, is_kept = series.values.copy(), np.ones(len(series), bool)
    ranges = None if series.ranges is None else series.ranges.copy()
    for first, last in spikes:
        values[last], is_kept[first:last] = values[first : last + 1].sum(), False
        if ranges is not None:  # that day's true range reaches back to the wrong price
            ranges[last] = np.median(ranges[max(first - REACH, 0) : last + REACH + 1])
    first = spikes[-1][0]
    more = f", and {len(spikes) - 1:,} earlier" if spikes[1:] else ""
    text = (
        f"The recommended figures leave out a move that came straight back, like a bad tick: "
        f"{series.values[first]:.3g} at {series.where(first)}{more}. If such a move is real, pass "
        "--keep-spikes."
    )
    return series.changed(values=values, ranges=ranges)[is_kept], [Note("spike_left_out", text)]
