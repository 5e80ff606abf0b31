"""Splitting a series again and again, for as long as the test finds breaks."""

import heapq
from dataclasses import dataclass

from garchmd.base import Array
from garchmd.breaks._split import LONGEST_RESAMPLE, RESAMPLES, Outcome, Splitter

# Observations fitted, after which the search of a long series tests no further stretch. It
# counts work and not time, so that a seed gives the same breaks on any machine.
MOST_WORK = 350_000_000


@dataclass(frozen=True)
class Search:
    """Each break with its test, and the stretches that were borderline or left untested."""

    breaks: dict[int, Outcome]
    borderline: list[tuple[int, int]]
    untested: int


def search(splitter: Splitter, values: Array, whole: Outcome) -> Search:
    """Find all breaks, given the test of the whole series. Longer stretches go first."""
    n, borderline = len(values), []
    found: dict[int, Outcome] = {}
    waiting = [(-n, 0, n)]
    # More resamples, asked for, should not buy a shallower search.
    allowed = MOST_WORK * max((splitter.resamples or 0) / RESAMPLES, 1)
    while waiting and (not found or n <= LONGEST_RESAMPLE or splitter.ratios.work < allowed):
        _, start, stop = heapq.heappop(waiting)
        outcome = splitter.test(values[start:stop], start) if found else whole
        if outcome.borderline and found:
            borderline.append((start, stop))
        if not outcome.pvalue <= splitter.level:
            continue
        low, split, high = (start + place for place in outcome.cut)
        position = low + splitter.locate(values[low:high], split - low)
        found[position] = outcome
        for low, high in ((start, position), (position, stop)):
            if high - low >= 2 * splitter.min_length:
                heapq.heappush(waiting, (low - high, low, high))
    # A break placed while others were unknown is pulled toward them: place each again.
    edges = [0, *sorted(found), n]
    for i in range(1, len(edges) - 1):
        low, high = edges[i - 1], edges[i + 1]
        edges[i] = low + splitter.locate(values[low:high], edges[i] - low, final=True)
        splitter.tick(0)
    breaks = dict(zip(edges[1:-1], (found[position] for position in sorted(found)), strict=True))
    return Search(breaks, sorted(borderline), len(waiting))
