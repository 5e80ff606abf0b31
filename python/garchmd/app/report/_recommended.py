"""The one figure with which the commands lead."""

import math
from dataclasses import dataclass
from typing import Any

from garchmd.base import Note, collect_warnings, warn_of
from garchmd.data import Series, as_series, with_ranges, without_spikes
from garchmd.fitting import BLEND_METHOD, blend
from garchmd.forecast import MIN_TAIL, PATHS
from garchmd.processes import Seed
from garchmd.results import Blend

# Older returns would change little but the time taken.
MOST_RECENT = 50_000
MOST_REBLENDED = 300_000  # returns in all the windows of its backtest


@dataclass(frozen=True)
class Recommended:
    """The blend's risk. The volatility is that of the sum over the horizon."""

    blend: Blend
    series: Series
    level: float
    horizon: int
    method: str
    value_at_risk: float
    expected_shortfall: float
    volatility: float
    side: str
    notes: tuple[Note, ...]

    @property
    def name(self) -> str:
        """The forecaster's name in a word or two, to follow "the"."""
        first, *others = self.blend.fits
        return "blend" if others else "moving average" if first == "ewma" else f"{first} model"

    @property
    def title(self) -> str:
        """The models that were blended, and whether they used the high and low."""
        *names, last = (fit.backend.setup.family.kind.TITLE for fit in self.blend.fits.values())
        models = f"the blend of {', '.join(names)} and {last}" if names else last
        return f"{models}, with the high and low" if self.blend.uses_ranges else models

    def step(self, window: int) -> int:
        """Return a step between refits that keeps a backtest quick."""
        if window >= 1000:
            return step_within(MOST_REBLENDED, len(self.series), window)
        # A refit has a cost of its own, so short windows get at most 300 refits, 20 or more apart.
        return 20 * math.ceil(len(self.series) / 6000)

    def as_data(self, unit: float = 1) -> dict[str, Any]:
        """Describe the risk for JSON, with its sizes divided by `unit`."""
        return {
            "value_at_risk": self.value_at_risk / unit,
            "expected_shortfall": self.expected_shortfall / unit,
            "volatility": self.volatility / unit,
            "level": self.level,
            "horizon": self.horizon,
            "side": self.side,
            "model": "blend",
            "models": list(self.blend.fits),
            "methods": [fit.method.label for fit in self.blend.fits.values()],
            "method": BLEND_METHOD,
            "shocks": self.method,
            "ranges": self.blend.uses_ranges,
            "nobs": self.blend.nobs,
            "notes": [vars(note) for note in self.notes],
        }


def step_within(budget: int, nobs: int, window: int) -> int:
    """Return the least step at which a backtest's windows hold about `budget` returns in all."""
    return max(math.ceil((nobs - window) / max(budget // max(window, 1), 1)), 1)


def paths_for(level: float) -> int:
    """Return enough paths for a level."""
    return max(PATHS, math.ceil(MIN_TAIL / (1 - level)))


def recommend(
    returns: Any,
    ranges: Any,
    level: float,
    horizon: int,
    mean: str,
    seed: Seed,
    threads: int | None,
    progress: bool | None = None,
    side: str = "long",
    keep_spikes: bool = False,
) -> Recommended:
    """Blend the latest returns, with their ranges if given, and without their bad ticks."""
    series, _ = as_series(returns) if ranges is None else with_ranges(returns, ranges)
    series, notes = series[-MOST_RECENT:], list[Note]()
    if not keep_spikes:
        series, notes = without_spikes(series)
    warn_of(notes)
    with collect_warnings():  # its notes hold the same
        blended = blend(series, mean=mean)
    method, paths = blended.backend.tail_method(level), paths_for(level) if horizon > 1 else PATHS
    losses = blended.tail_losses(
        level, horizon, method, side, paths=paths, seed=seed, threads=threads, progress=progress
    )
    volatility = math.sqrt(blended.forecast(horizon).cumulative_variance[-1])
    return Recommended(
        blended, series, level, horizon, method, *losses, volatility, side, (*notes, *blended.notes)
    )
