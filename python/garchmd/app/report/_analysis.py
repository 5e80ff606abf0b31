"""Everything that the report computes.

The amount of work depends on the series' length and never on the clock, so a seed repeats the page.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from garchmd.app.report._asymmetry import Asymmetry, asymmetry
from garchmd.app.report._fallback import fall_back, is_usable
from garchmd.app.report._recommended import MOST_RECENT, Recommended, recommend, step_within
from garchmd.app.report._scale import Scale, scale_of
from garchmd.base import Array, DataError, HypothesisTest, Note, collect_warnings, progress_bar
from garchmd.breaks import Breaks, find_breaks
from garchmd.data import Returns, Series, as_series
from garchmd.estimators import NAMED, Estimator
from garchmd.evaluation import (
    COMPARED_MODELS,
    SIGNIFICANCE,
    Backtest,
    Comparison,
    Rolling,
    compare,
    rolling,
)
from garchmd.fitting import setup_of
from garchmd.forecast import Fitted, fit_one
from garchmd.results import Blend, Diagnostics, Fit, Forecast, ljung_box_test

T = TypeVar("T")

COMPARED = ("qmle", "qmle-t", "mde-auto", "whittle", "gmm1", "gmm2", "gmm3")
LAGS = 10
LONG_HORIZON = 10
MOST_BOOTSTRAPPED = 20_000
MOST_BREAK_TESTED = 10_000
MOST_REFITTED = 2_000_000  # returns in all the backtest's windows together
FEWEST_BACKTESTED = 200
FEWEST_IN_TAIL = 5  # residuals beyond the level, for their quantile to be worth showing


@dataclass(frozen=True)
class Options:
    """What the user chose.

    With `may_fall_back`, an unsound fit gives way to a likelihood's. With `blend_leads`, the
    findings on volatility and risk are the recommended ones.
    """

    method: Estimator = NAMED["mde-auto"]
    mean: str = "constant"
    level: float = 0.99
    seed: int = 0
    threads: int | None = None
    progress: bool | None = None
    units: str | None = None
    may_fall_back: bool = False
    blend_leads: bool = False
    side: str = "long"


@dataclass(frozen=True)
class Missing:
    """Stands for a part that could not be computed."""

    reason: str


@dataclass(frozen=True)
class Estimate:
    """One estimator's fit, with 95% intervals. `resamples` is 0 if they are asymptotic."""

    fit: Fit
    intervals: Mapping[str, tuple[float, float]]
    resamples: int
    warnings: tuple[Note, ...] = ()  # the bootstrap's

    @property
    def too_narrow(self) -> bool:
        """Whether the bootstrap found that its own intervals cannot be right."""
        return any(note.code == "narrow_intervals" for note in self.warnings)


@dataclass(frozen=True)
class Loss:
    """The Value at Risk and the expected shortfall, positive for a loss."""

    method: str
    horizon: int
    value_at_risk: float
    expected_shortfall: float


@dataclass(frozen=True)
class Replay:
    """Past one-step forecasts, and their tests by method of Value at Risk."""

    rolling: Rolling
    tests: Mapping[str, Backtest]
    warnings: tuple[Note, ...]


@dataclass(frozen=True)
class Analysis:
    """The results. GARCH(1,1)'s main estimate and loss are the first of each."""

    returns: Returns
    options: Options
    scale: Scale
    fit: Fit
    clustering: HypothesisTest
    estimates: Mapping[Estimator, Estimate | Missing]
    breaks: Breaks | Missing
    forecast: Forecast | Missing
    losses: tuple[Loss, ...]
    loss_since_break: Loss | None
    replay: Replay | Missing
    diagnostics: Diagnostics | Missing
    fallback: Note | None
    recommended: Recommended | Missing
    blend_losses: tuple[Loss, ...]
    comparison: Comparison | Missing
    asymmetry: Asymmetry | Missing

    @property
    def leader(self) -> Recommended | None:
        """The recommended forecast, if the findings quote it."""
        is_there = self.options.blend_leads and isinstance(self.recommended, Recommended)
        return self.recommended if is_there else None  # type: ignore[return-value]

    @property
    def headline_loss(self) -> Loss:
        """The one that the findings quote."""
        return self.blend_losses[0] if self.leader else self.losses[0]

    @property
    def headline_replay(self) -> Replay | Missing:
        """Its record."""
        if not self.leader or isinstance(self.replay, Missing):
            return self.replay
        if isinstance(self.comparison, Missing):
            return self.comparison
        test = self.comparison.backtests["blend"]
        return Replay(self.comparison.rollings["blend"], {test.method: test}, ())

    @property
    def headline_volatility(self) -> float:
        """That of the next return, as the findings give it."""
        return self.leader.volatility if self.leader else self.volatility

    @property
    def headline_fitted(self) -> Fitted:
        """The fit that the findings quote. The blend may cover only the latest returns."""
        return self.leader.blend.backend if self.leader else self.fit.backend

    @property
    def headline_name(self) -> str:
        """What they come from, to follow "the"."""
        return self.leader.name if self.leader else "model"

    @property
    def series(self) -> Series:
        """The returns with their labels."""
        return self.fit.backend.sample

    @property
    def clusters(self) -> bool:
        """Whether the data show volatility clustering, without which persistence is noise."""
        return self.fit.model.alpha > 0 and self.clustering.pvalue <= SIGNIFICANCE

    @property
    def volatility(self) -> float:
        """That of the next return, by GARCH(1,1)."""
        return math.sqrt(self.fit.backend.next_variance)

    @property
    def sample_volatility(self) -> float:
        """The standard deviation of all returns."""
        return float(self.series.values.std())

    @property
    def loss_of_all(self) -> Loss | None:
        """The whole sample's counterpart of `loss_since_break`: the same method and horizon."""
        since = self.loss_since_break
        return since and next(loss for loss in self.losses if loss.method == since.method)

    @property
    def interval(self) -> tuple[float, float]:
        """That of the headline persistence; NaN if it has none."""
        found = self.estimates[self.options.method]
        return found.intervals["persistence"] if isinstance(found, Estimate) else (math.nan,) * 2

    def break_label(self, breaks: Breaks, position: int) -> str:
        """Name a position in the stretch that was tested: its date, or its row from 1."""
        position += len(self.series) - breaks.fit.nobs
        dated = self.series.dates is not None
        return self.series.label(position) if dated else f"return {position + 1:,}"


def attempt(work: Callable[..., T], *arguments: object) -> T | Missing:
    """Run one part, so that its failure costs only that part."""
    try:
        return work(*arguments)
    except (ValueError, ArithmeticError, MemoryError) as error:
        return Missing(str(error).rstrip(".") or "there is not enough memory")


def _clustering(values: Array) -> HypothesisTest:
    """Test whether large moves follow large ones. Ranks keep one crash from deciding it."""
    sizes = np.abs(values - np.median(values))
    _, groups, counts = np.unique(sizes, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - (counts - 1) / 2)[groups]
    return ljung_box_test("Ljung-Box on the ranks of the moves' sizes", ranks, LAGS)


def _estimate(series: Series, method: Estimator, options: Options) -> Estimate:
    fit = Fit(fit_one(series, setup_of(method, "garch", options.mean)))
    if method.uses_autocorrelations and len(series) <= MOST_BOOTSTRAPPED:
        resamples = 499 if len(series) <= 3000 else 199
        with collect_warnings() as notes:
            found = attempt(
                lambda: fit.conf_int(
                    method="bootstrap",
                    resamples=resamples,
                    seed=options.seed,
                    threads=options.threads,
                    progress=False,
                )
            )
        if not isinstance(found, Missing):
            return Estimate(fit, found, resamples, tuple(notes))
    return Estimate(fit, fit.conf_int(), 0)


def _compare(series: Series, options: Options) -> dict[Estimator, Estimate | Missing]:
    others = [NAMED[name] for name in COMPARED if name != options.method.label]
    found = {}
    with progress_bar(options.progress, 1 + len(others), "Estimators") as tick:
        for method in (options.method, *others):
            found[method] = attempt(_estimate, series, method, options)
            tick(1)
    return found


def _find_breaks(series: Series, options: Options) -> Breaks:
    if len(series) < 250:
        raise DataError(f"the test needs 250 returns, and there are {len(series)}", "too_short")
    return find_breaks(
        series[-MOST_BREAK_TESTED:],
        level=SIGNIFICANCE,
        mean=options.mean,
        seed=options.seed,
        method=options.method,
        threads=options.threads,
        progress=options.progress,
    )


def _methods(nobs: int, level: float) -> tuple[str, ...]:
    """List the methods of Value at Risk that so many returns support, the better first."""
    enough = nobs * (1 - level) >= FEWEST_IN_TAIL - 1e-9
    return ("filtered", "parametric") if enough else ("parametric",)


def _loss(fit: Fit | Blend, method: str, horizon: int, options: Options) -> Loss:
    pair = fit.tail_losses(
        options.level,
        horizon,
        method,
        seed=options.seed,
        threads=options.threads,
        progress=False,
        side=options.side,
    )
    return Loss(method, horizon, *pair)


def _replay(series: Series, options: Options) -> Replay:
    n, tail = len(series), 1 - options.level
    if n < FEWEST_BACKTESTED:
        raise DataError(
            f"a backtest needs {FEWEST_BACKTESTED} returns, and there are {n}", "too_short"
        )
    # A window's quantile is slightly off by its own noise, and a very long backtest would notice
    # that even in a right model. So the window grows with the series.
    window = min(max(1000, round(FEWEST_IN_TAIL / tail), n // 50), n // 2)
    with collect_warnings() as notes:
        roll = rolling(
            series,
            window,
            step=step_within(MOST_REFITTED, n, window),
            method=options.method,
            mean=options.mean,
            threads=options.threads,
            progress=options.progress,
        )
    tests = {
        method: roll.backtest(options.level, method, side=options.side)
        for method in _methods(n, options.level)
    }
    return Replay(roll, tests, tuple(notes))


def _contest(best: Recommended, options: Options) -> Comparison:
    n = len(best.series)
    if n < FEWEST_BACKTESTED:
        raise DataError(
            f"a comparison needs {FEWEST_BACKTESTED} returns, and there are {n}", "too_short"
        )
    window = min(max(1000, round(FEWEST_IN_TAIL / (1 - options.level))), n // 2)
    ranged = ("gjr+range", "tarch+range") * best.blend.uses_ranges
    return compare(
        best.series,
        [*COMPARED_MODELS[:-1], *ranged, "blend"],
        window=window,
        step=max(best.step(window), 20),
        level=options.level,
        side=options.side,
        mean=options.mean,
        seed=options.seed,
        threads=options.threads,
        progress=options.progress,
    )


def _forecast(fit: Fit, source: Fit | Blend) -> Forecast:
    """Look far enough ahead to see the forecast settle."""
    half_life = fit.model.half_life if fit.model.alpha > 0 else 0
    return source.forecast(20 if half_life <= 5 else 60 if half_life <= 20 else 250)


def analyse(returns: Returns, options: Options) -> Analysis:
    """Compute every part. Only a series that the headline method cannot fit is an error."""
    scale = replace(scale_of(returns, options.units), is_short=options.side == "short")
    series = as_series(replace(returns, values=returns.values * scale.factor))[0]
    fit = Fit(fit_one(series, setup_of(options.method, "garch", options.mean)))
    fallback = None
    if options.may_fall_back and (other := fall_back(fit)):
        fit, fallback = other
        options = replace(options, method=fit.method)
    with (
        collect_warnings()
    ):  # The page tells of failed fits itself, beside the figures that they affect.
        estimates = _compare(series, options)
        breaks = attempt(_find_breaks, series, options)
        replay = attempt(_replay, series, options)
        asked = options.level, 1, options.mean, options.seed, options.threads, False, options.side
        best = attempt(recommend, series, returns.ranges, *asked)
        comparison = best if isinstance(best, Missing) else attempt(_contest, best, options)
    blend_losses: tuple[Loss | Missing, ...] = ()
    source: Fit | Blend = fit
    if isinstance(best, Recommended):
        one_step = Loss(best.method, 1, best.value_at_risk, best.expected_shortfall)
        blend_losses = one_step, attempt(_loss, best.blend, best.method, LONG_HORIZON, options)
        source = best.blend if options.blend_leads else fit
    methods = _methods(len(series), options.level)
    losses = [_loss(fit, method, 1, options) for method in methods]
    if isinstance(longer := attempt(_loss, fit, methods[0], LONG_HORIZON, options), Loss):
        losses.append(longer)
    since_break = None
    if isinstance(breaks, Breaks) and breaks.positions:
        last = breaks.segments[-1]
        if is_usable(last):
            since_break = _loss(last, _methods(last.nobs, options.level)[0], 1, options)
    return Analysis(
        returns=returns,
        options=options,
        scale=scale,
        fit=fit,
        clustering=_clustering(series.values),
        estimates=estimates,
        breaks=breaks,
        forecast=attempt(_forecast, fit, source),
        losses=tuple(losses),
        loss_since_break=since_break,
        replay=replay,
        diagnostics=attempt(fit.diagnostics, LAGS),
        fallback=fallback,
        recommended=best,
        blend_losses=tuple(loss for loss in blend_losses if isinstance(loss, Loss)),
        comparison=comparison,
        asymmetry=attempt(asymmetry, series[-MOST_RECENT:], options.mean),
    )
