"""Everything that the report computes.

The amount of work depends on the series' length and never on the clock, so a seed repeats the page.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from garchmd.app.report._asymmetry import Asymmetry, asymmetry
from garchmd.app.report._fallback import fall_back, is_usable
from garchmd.app.report._recommended import MOST_RECENT, Recommended, recommend, step_within
from garchmd.app.report._scale import Scale, scale_of
from garchmd.base import Array, DataError, HypothesisTest, Note, collect_warnings, progress_bar
from garchmd.breaks import Breaks, find_breaks
from garchmd.data import Returns, Series, as_series
from garchmd.densities import GED, SkewT, StudentT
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
from garchmd.forecast import FEWEST_FILTERED, Fitted, fit_one
from garchmd.results import Blend, Diagnostics, Fit, Forecast, ljung_box_test

T = TypeVar("T")

COMPARED = ("qmle", "qmle-t", "mde-auto", "whittle", "gmm1", "gmm2", "gmm3")
LAGS = 10  # of the tests for clustering and of the residuals
LONG_HORIZON = 10  # of the second Value at Risk, as in the Basel rules
# Limits that keep the report quick, in returns
MAX_BOOTSTRAPPED = 20_000
MAX_FULLY_BOOTSTRAPPED = 3_000  # a longer series gets fewer resamples
MAX_BREAK_TESTED = 10_000
MAX_REFITTED = 2_000_000  # in all the backtest's windows together
MIN_BREAK_TESTED = 250  # two stretches of the break test's least length
MIN_BACKTESTED = 200  # half to fit to, and half to forecast
MIN_IN_TAIL = 5  # residuals beyond the level, for their quantile to be worth showing
USUAL_WINDOW = 1_000  # of a backtest, as in `rolling`


@dataclass(frozen=True)
class Options:
    """What the user chose.

    With `may_fall_back`, an unsound fit is replaced by a maximum likelihood fit. With
    `blend_leads`, the findings on volatility and risk come from the recommended blend.
    """

    method: Estimator = NAMED["mde-auto"]
    level: float = 0.99
    threads: int | None = None
    may_fall_back: bool = False
    blend_leads: bool = False
    mean: str = "constant"
    seed: int = 0
    progress: bool | None = None
    units: str | None = None
    side: str = "long"
    keep_spikes: bool = False

    def pick(self, *names: str) -> dict[str, Any]:
        """Return some options by name, as keywords for a function of the library."""
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True)
class Missing:
    """Stands for a part that could not be computed."""

    reason: str


@dataclass(frozen=True)
class Estimate:
    """One estimator's fit, with 95% intervals. `resamples` is 0 if they are asymptotic."""

    method: Estimator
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

    @property
    def test(self) -> Backtest:
        """The test of the first method, which is the one that the findings quote."""
        return next(iter(self.tests.values()))


@dataclass(frozen=True)
class Analysis:
    """All the results for one series.

    `fit`, `losses` and `replay` are those of GARCH(1,1) by the chosen estimator. The "headline"
    figures are those that the findings quote: the recommended blend's if it leads, and otherwise
    those of GARCH(1,1). The first of `estimates` and of `losses` is the main one.
    """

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
        if self.options.blend_leads and isinstance(self.recommended, Recommended):
            return self.recommended
        return None

    @property
    def headline_loss(self) -> Loss:
        """The Value at Risk and the shortfall that the findings quote."""
        return self.blend_losses[0] if self.leader else self.losses[0]

    @property
    def headline_replay(self) -> Replay | Missing:
        """The backtest of `headline_loss`."""
        if not self.leader or isinstance(self.replay, Missing):
            return self.replay
        if isinstance(self.comparison, Missing):
            return self.comparison
        test = self.comparison.backtests["blend"]
        return Replay(self.comparison.rollings["blend"], {test.method: test}, ())

    @property
    def headline_volatility(self) -> float:
        """The volatility of the next return that the findings quote."""
        return self.leader.volatility if self.leader else self.volatility

    @property
    def headline_fitted(self) -> Fitted:
        """The fit that the findings quote. The blend may cover only the latest returns."""
        return self.leader.blend.backend if self.leader else self.fit.backend

    @property
    def headline_path(self) -> Array:
        """The volatility of each return by `headline_fitted`."""
        return np.sqrt(self.headline_fitted.filtered[0])

    @property
    def share_within_band(self) -> float:
        """The share of returns within two headline volatilities of the mean."""
        return float(np.mean(np.abs(self.headline_fitted.filtered[1]) <= 2 * self.headline_path))

    @property
    def headline_name(self) -> str:
        """The name of the model that the findings quote, to follow "the"."""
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
        """The volatility of the next return by GARCH(1,1)."""
        return math.sqrt(self.fit.backend.next_variance)

    @property
    def sample_volatility(self) -> float:
        """The standard deviation of all returns, other than any bad ticks."""
        return float((self.without_ticks or self.series).values.std())

    @property
    def without_ticks(self) -> Series | None:
        """The returns behind the findings, if bad ticks were left out of them."""
        is_cleaned = self.leader and any(n.code == "spike_left_out" for n in self.leader.notes)
        return self.leader.series if self.leader and is_cleaned else None

    @property
    def loss_of_all(self) -> Loss | None:
        """The whole sample's counterpart of `loss_since_break`: the same method and horizon."""
        since = self.loss_since_break
        return since and next(loss for loss in self.losses if loss.method == since.method)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of the chosen estimator's persistence; NaN if it has none."""
        main = self.estimates[self.options.method]
        return main.intervals["persistence"] if isinstance(main, Estimate) else (math.nan,) * 2

    @property
    def fitted_estimates(self) -> list[Estimate]:
        """The estimates of those estimators that did not fail."""
        return [one for one in self.estimates.values() if isinstance(one, Estimate)]

    @property
    def estimates_with_persistence(self) -> list[Estimate]:
        """The estimates whose alpha is above 0, without which a persistence means nothing."""
        return [one for one in self.fitted_estimates if one.fit.model.alpha > 0]

    @property
    def nobs_for_filtering(self) -> int:
        """The returns that the headline Value at Risk needs in order to use their own shocks."""
        in_tail = FEWEST_FILTERED if self.leader else MIN_IN_TAIL
        return math.ceil(in_tail / (1 - self.options.level) - 1e-6)  # less the rounding error

    @property
    def untested_count(self) -> int:
        """How many of the first returns the break test left out, to stay quick."""
        return self.fit.nobs - self.breaks.fit.nobs if isinstance(self.breaks, Breaks) else 0

    @property
    def break_labels(self) -> list[str]:
        """The date or row of each break. A test that failed gives none."""
        positions = self.breaks.positions if isinstance(self.breaks, Breaks) else ()
        return [self.tested_label(position) for position in positions]

    @property
    def last_stretch(self) -> str:
        """Words for the returns after the last break, which do not make a borderline one a fact."""
        is_sure = isinstance(self.breaks, Breaks) and not self.breaks.borderline
        return "since the last break" if is_sure else "since the last possible break"

    def tested_label(self, position: int) -> str:
        """Name a position among the returns tested for breaks: its date, or its row from 1."""
        position += self.untested_count
        dated = self.series.dates is not None
        return self.series.label(position) if dated else f"return {position + 1:,}"

    def shocks(self, method: str, is_blend: bool = False) -> str:
        """Say where a method of Value at Risk takes its shocks from."""
        if method == "filtered":
            return "the series' own shocks"
        names: dict[type, str] = {StudentT: "Student t", GED: "GED", SkewT: "skewed t"}
        return f"{names.get(StudentT if is_blend else type(self.fit.model.dist), 'normal')} shocks"


def attempt(work: Callable[..., T], *arguments: object, **keywords: object) -> T | Missing:
    """Compute one part of the report, or return the reason that it failed."""
    try:
        return work(*arguments, **keywords)
    except (ValueError, ArithmeticError, MemoryError) as error:
        return Missing(str(error).rstrip(".") or "there is not enough memory")


def _require_length(series: Series, least: int, part: str) -> None:
    if len(series) < least:
        raise DataError(f"{part} needs {least} returns, and there are {len(series)}", "too_short")


def _clustering(values: Array) -> HypothesisTest:
    """Test whether large moves follow large ones. Ranks keep one crash from deciding it."""
    sizes = np.abs(values - np.median(values))
    _, groups, counts = np.unique(sizes, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - (counts - 1) / 2)[groups]
    return ljung_box_test("Ljung-Box on the ranks of the moves' sizes", ranks, LAGS)


def _estimate(series: Series, method: Estimator, options: Options) -> Estimate:
    fit = Fit(fit_one(series, setup_of(method, "garch", options.mean)))
    if method.uses_autocorrelations and len(series) <= MAX_BOOTSTRAPPED:
        resamples = 499 if len(series) <= MAX_FULLY_BOOTSTRAPPED else 199
        run = options.pick("seed", "threads") | {"progress": False}
        with collect_warnings() as notes:
            intervals = attempt(fit.conf_int, method="bootstrap", resamples=resamples, **run)
        if not isinstance(intervals, Missing):
            return Estimate(method, fit, intervals, resamples, tuple(notes))
    return Estimate(method, fit, fit.conf_int(), 0)


def _estimates(series: Series, options: Options) -> dict[Estimator, Estimate | Missing]:
    others = [NAMED[name] for name in COMPARED if name != options.method.label]
    estimates = {}
    with progress_bar(options.progress, 1 + len(others), "Estimators") as tick:
        for method in (options.method, *others):
            estimates[method] = attempt(_estimate, series, method, options)
            tick(1)
    return estimates


def _find_breaks(series: Series, options: Options) -> Breaks:
    _require_length(series, MIN_BREAK_TESTED, "the test")
    chosen = options.pick("method", "mean", "seed", "threads", "progress")
    return find_breaks(series[-MAX_BREAK_TESTED:], level=SIGNIFICANCE, **chosen)


def _methods(nobs: int, level: float) -> tuple[str, ...]:
    """List the methods of Value at Risk that so many returns support, the better first."""
    enough = nobs * (1 - level) >= MIN_IN_TAIL - 1e-9
    return ("filtered", "parametric") if enough else ("parametric",)


def _loss(fit: Fit | Blend, method: str, horizon: int, options: Options) -> Loss:
    chosen = options.pick("side", "seed", "threads")
    pair = fit.tail_losses(options.level, horizon, method, progress=False, **chosen)
    return Loss(method, horizon, *pair)


def _window(nobs: int, level: float, least: int = 0) -> int:
    """Choose a backtest's window: enough for the level's quantile, but at most half the series."""
    return min(max(USUAL_WINDOW, round(MIN_IN_TAIL / (1 - level)), least), nobs // 2)


def _replay(series: Series, options: Options) -> Replay:
    """Backtest the one-step Value at Risk of GARCH(1,1)."""
    _require_length(series, MIN_BACKTESTED, "a backtest")
    n, level = len(series), options.level
    # A window's quantile is slightly off by its own noise, and a very long backtest would notice
    # that even in a right model. So the window grows with the series.
    window = _window(n, level, least=n // 50)
    chosen = options.pick("method", "mean", "threads", "progress")
    with collect_warnings() as notes:
        roll = rolling(series, window, step=step_within(MAX_REFITTED, n, window), **chosen)
    tests = {name: roll.backtest(level, name, side=options.side) for name in _methods(n, level)}
    return Replay(roll, tests, tuple(notes))


def _compare_models(best: Recommended, options: Options) -> Comparison:
    """Compare the past forecasts of the blend with those of single models."""
    _require_length(best.series, MIN_BACKTESTED, "a comparison")
    window = _window(len(best.series), options.level)
    with_ranges = ("gjr+range", "tarch+range") if best.blend.uses_ranges else ()
    models = [*COMPARED_MODELS[:-1], *with_ranges, "blend"]
    step = max(best.step(window), 20)  # with so many models, at most one refit a month
    chosen = options.pick("level", "side", "mean", "seed", "threads", "progress")
    return compare(best.series, models, window=window, step=step, **chosen)


def _forecast(fit: Fit, source: Fit | Blend) -> Forecast:
    """Forecast from `source`, far enough to see it settle: three of `fit`'s half-lives or more.

    The horizon is one of three round numbers, and at most a year of trading days.
    """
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
    # The page tells of failed fits itself, beside the figures that they affect.
    with collect_warnings():
        estimates = _estimates(series, options)
        breaks = attempt(_find_breaks, series, options)
        replay = attempt(_replay, series, options)
        chosen = options.pick("level", "mean", "seed", "threads", "side")
        chosen["keep_spikes"] = options.keep_spikes or returns.kind == "differences"
        best = attempt(recommend, series, returns.ranges, horizon=1, progress=False, **chosen)
        comparison = best if isinstance(best, Missing) else attempt(_compare_models, best, options)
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
    if isinstance(breaks, Breaks) and breaks.positions and is_usable(last := breaks.segments[-1]):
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
