"""`compare`, which walks several forecasters through one series and scores them, and its result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from garchmd.base import (
    Array,
    DataError,
    FrozenDict,
    HypothesisTest,
    Note,
    Printable,
    Summary,
    Table,
    in_users_terms,
    percent,
    require,
    warn_of,
    warning_once,
)
from garchmd.data import Returns, Series, copy_series, without_gaps
from garchmd.estimators import Estimator
from garchmd.evaluation._backtest import Backtest
from garchmd.evaluation._given import matched_column, timing_notes
from garchmd.evaluation._loss_tests import OVERLAPS_APART, confidence_pvalues, diebold_mariano
from garchmd.evaluation._refitting import forecaster_for, is_own_forecaster, walk_with_warnings
from garchmd.evaluation._rolling import Rolling, outcomes_of, refitted_models, walk_notes
from garchmd.fitting import (
    BLEND_METHOD,
    Spec,
    as_family,
    as_spec,
    is_blend,
    series_for,
    takes_ranges,
)
from garchmd.forecast import (
    PATHS,
    Forecaster,
    Run,
    Tail,
    Walk,
    can_filter,
    left_out,
    sums_ahead,
    tail_of,
    walk_forward,
)
from garchmd.notes import worded
from garchmd.plots import COLUMNS, GREY, Axes, draw_line, finish, one_axes, time_axis
from garchmd.processes import Seed, seed_number

SET_LEVEL = 0.1  # of the model confidence set, as its authors have it
COMPARED_MODELS = ("garch", "gjr", "tarch", "figarch", "blend")
FEWEST_COMPARED = 20  # forecasts, below which the tests cannot be computed
# Forecasts, or a tenth as many that do not overlap, for a ranking to mean much
FEWEST_TELLING = 250
# A realized variance lacks the overnight gap, which is up to half of a day's. Far beyond that, the
# proxy is in other units or is a volatility.
FARTHEST_PROXY = 4
# Squared returns go with a variance's first power, and with a volatility's second.
VOLATILITY_POWER = 1.6


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Printable):
    """Out-of-sample forecasts set against each other, over the days that all of them have.

    Attributes
    ----------
    rollings : mapping
        From each model's name to its `Rolling`. The other mappings have the same keys.
    qlike : mapping
        The mean of ``log h + e^2 / h``. Lower is better, and only differences mean anything. Over
        several steps, h and e^2 are sums over the horizon. A proxy takes the place of e^2.
    pinball : mapping
        The mean quantile loss of the Value at Risk. Lower is better.
    backtests : mapping
        Each `Backtest`.
    diebold_mariano : mapping
        The test of each model's QLIKE against the first model's. A negative statistic is better.
    pvalues : mapping
        In the model confidence set, which allows for having looked at them all.
    notes : tuple of Note
        What to know before reading it.
    """

    rollings: Mapping[str, Rolling]
    qlike: Mapping[str, float]
    pinball: Mapping[str, float]
    backtests: Mapping[str, Backtest]
    diebold_mariano: Mapping[str, HypothesisTest]
    pvalues: Mapping[str, float]
    notes: tuple[Note, ...]
    days: Series  # that were scored, for the package's own use
    daily_losses: Array  # likewise: a column of QLIKE for each model
    has_proxy: bool = False

    @classmethod
    def upgraded_fields(cls, saved: dict[str, Any], version: int) -> dict[str, Any]:
        if version:
            return saved
        return saved | {"days": saved["_days"], "daily_losses": saved["_losses"]}

    @property
    def joint_loss(self) -> Mapping[str, float]:
        """Fissler and Ziegel's loss of the Value at Risk and the shortfall. Lower is better."""
        return FrozenDict({name: test.joint_loss for name, test in self.backtests.items()})

    @property
    def best(self) -> str:
        """The model with the lowest QLIKE."""
        return min(self.qlike, key=self.qlike.__getitem__)

    @property
    def confidence_set(self) -> tuple[str, ...]:
        """The models that hold the truly best one with 90% confidence, the lowest QLIKE first."""
        kept = (name for name, pvalue in self.pvalues.items() if pvalue > SET_LEVEL)
        return tuple(sorted(kept, key=self.qlike.__getitem__))

    @property
    def conclusion(self) -> str:
        """Which model was best, and whether that may be chance, in plain words."""
        others = [name for name in self.confidence_set if name != self.best]
        if len(self.qlike) == 1:
            return f"Only {self.best} was tested."
        if not others:
            verdict = "Its lead is beyond chance"
        elif len(others) == len(self.qlike) - 1:
            verdict = "The differences may all be chance"
        else:
            listed = " and ".join(filter(None, [", ".join(others[:-1]), others[-1]]))
            verdict = f"Its lead over {listed} may be chance"
        return f"Over {len(self.days):,} forecasts, {self.best} was the most accurate. {verdict}."

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """Return the rows of `to_pandas` by the models' names, without pandas."""
        first = next(iter(self.qlike.values()))
        return {
            name: {
                "qlike": self.qlike[name],
                "qlike_change": self.qlike[name] - first,
                "dm_statistic": self.diebold_mariano[name].statistic,
                "dm_pvalue": self.diebold_mariano[name].pvalue,
                "mcs_pvalue": self.pvalues[name],
                "in_confidence_set": name in self.confidence_set,
                "pinball": self.pinball[name],
                "forecasts": test.nobs,
                "exceptions": test.exceptions,
                "rate": test.rate,
                "kupiec_pvalue": test.kupiec.pvalue,
                "christoffersen_pvalue": test.christoffersen.pvalue,
                "joint_loss": test.joint_loss,
            }
            for name, test in self.backtests.items()
        }

    def to_pandas(self) -> Any:
        """Put the figures in a table.

        Returns
        -------
        pandas.DataFrame
            A row for each model, in the order given.
        """
        return require("pandas", "to_pandas").DataFrame.from_dict(self.to_dict(), orient="index")

    def summary(self) -> Summary:
        """Tabulate the losses and the tests."""
        (first, roll), test = next(iter(self.rollings.items())), self.backtests[self.best]
        ranged = [name for name, one in self.rollings.items() if _uses_ranges(one)]
        more = " and more" if roll.expanding else ""
        facts = [
            ("Forecasts", self.days.span.replace(", ", ", for ", 1)),
            ("Refits", f"every {roll.step:,}, on {roll.window:,} returns{more}"),
            *([("Horizon", f"{roll.horizon} steps")] if roll.horizon > 1 else []),
            *([("Scored against", "the proxy")] if self.has_proxy else []),
            ("Value at Risk", f"{percent(test.level)}, {test.method}, {test.side}"),
            ("Ranges", ", ".join(ranged) or "unused"),
        ]
        formats = {"qlike": ".4f", "qlike_change": "+.4f", "dm_pvalue": ".3f", "mcs_pvalue": ".3f"}
        formats |= {"pinball": "#.4g", "joint_loss": ".4f", "rate": ".2%", "kupiec_pvalue": ".3f"}
        header = "", "QLIKE", "change", "DM p", "set p", "pinball", "joint", "exceeded", "Kupiec p"
        rows = []
        for name, row in self.to_dict().items():
            row |= {"qlike_change": math.nan, "dm_pvalue": math.nan} if name == first else {}
            cells = (None if math.isnan(row[k]) else format(row[k], f) for k, f in formats.items())
            rows.append((f"{name} *" if row["in_confidence_set"] else name, *cells))
        return Summary(
            "Out-of-sample comparison",
            Table((), facts),
            Table(header, rows),
            self.conclusion,
            "QLIKE scores the variance, pinball the Value at Risk, and the joint loss that with "
            "the shortfall; lower is better. The change and Diebold and Mariano's p-value are "
            f"against {first}. * marks the 90% model confidence set.",
            *(f"Note: {note}" for note in self.notes),
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each model's running gain over the first, and return the axes."""
        draw_comparison(ax := one_axes(ax), self)
        return finish(ax, "Out-of-sample accuracy", self.days.name)


def _uses_ranges(roll: Rolling) -> bool:
    return any(model.setup.family.with_range for _, model in refitted_models(roll.backend))


def draw_comparison(ax: Axes, comparison: Comparison, columns: int = COLUMNS) -> None:
    """Draw the running sum of the first model's QLIKE less each other's."""
    (first, *others), x = comparison.qlike, time_axis(ax, comparison.days)
    gains = np.cumsum(comparison.daily_losses[:, :1] - comparison.daily_losses[:, 1:], axis=0)
    ax.axhline(0, color=GREY, linewidth=0.8)
    for name, gain in zip(others, gains.T, strict=True):
        color, width = ("black", 1.8) if name == comparison.best else (None, 1)
        draw_line(ax, x, gain, columns, label=name, color=color, linewidth=width)
    ax.set_ylabel(f"Running gain in QLIKE over {first}")


def _named_models(models: Any, method: Any, mean: Any) -> dict[str, Any]:
    """Return each model by its name, as a `Spec` or as the user's own object."""
    if isinstance(models, str) or not isinstance(models, Sequence | Mapping) or not models:
        wanted = 'a list of names such as ["gjr", "blend"], or a mapping'
        raise TypeError(f"models must be {wanted}, not {models!r}")
    named = {}
    for key, model in models.items() if isinstance(models, Mapping) else enumerate(models):
        if not (is_own_forecaster(model) or isinstance(model, Spec)):
            model = as_spec(model, method, mean)
        name = model.name if isinstance(model, Spec) else type(model).__name__
        name = str(key) if isinstance(models, Mapping) else name
        if name in named:
            raise ValueError(f"models names {name!r} twice; to keep both, name each in a mapping")
        named[name] = model
    return named


def _forecasters(models: dict[str, Any], returns: Any, ranges: Any) -> dict[str, Forecaster]:
    """Give the ranges to every model that can take them."""
    forecasters, names = {}, [model.name for model in models.values() if isinstance(model, Spec)]
    for name, model in models.items():
        takes_them = isinstance(returns, Returns)
        if isinstance(model, Spec):
            takes_them = is_blend(model.model) or takes_ranges(as_family(model.model), names)
        forecasters[name] = forecaster_for(model, name, returns, ranges if takes_them else None)
    return forecasters


def _checked_proxy(proxy: Any, returns: Any, notes: list[Note]) -> Array:
    """Return the realized variance of each return that is not missing; NaN where it is unknown."""
    if isinstance(proxy, str):
        raise TypeError("proxy takes a column's values, and not its name")
    series = copy_series(returns)
    realized = matched_column(series, proxy, "proxy")[~np.isnan(series.values)]
    series, known = without_gaps(series), ~np.isnan(realized)
    if (realized < 0).any() or not (realized > 0).any():
        raise DataError("proxy must be a variance: never negative, and not always 0", "wrong_sign")
    ratio = realized[known].sum() / (np.sum(series.values[known] ** 2) or 1)
    doubts = []
    if not 1 / FARTHEST_PROXY < ratio < FARTHEST_PROXY:
        option = in_users_terms("", ", with --proxy-scale")
        doubts.append(worded("other_units/proxy", ratio=ratio, option=option))
    fifths = np.array_split(np.flatnonzero(known)[np.argsort(realized[known])], 5)
    if known.sum() >= FEWEST_TELLING and realized[fifths[0]].mean() > 0:
        low, high = ([x[fifths[i]].mean() for x in (series.values**2, realized)] for i in (0, -1))
        if high[0] > low[0] * (high[1] / low[1]) ** VOLATILITY_POWER:
            doubts.append(worded("other_units/volatility"))
    if any(timing_notes(series.values, np.roll(realized, 1))):  # as a forecast for the next day
        doubts.append(worded("not_aligned"))
    warn_of(doubts)
    notes += doubts
    return realized


def _qlike(roll: Rolling, realized: Array | None) -> Array:
    """Return each day's loss over the horizon; NaN where its forecast or its outcome is unknown."""
    predictive, horizon = roll.backend.predict(roll.horizon), roll.horizon
    padded = np.append(np.asarray(roll.returns), np.full(horizon - 1, np.nan))
    observed = np.sum((sliding_window_view(padded, horizon).T - predictive.mean) ** 2, axis=0)
    if realized is not None:
        observed = sums_ahead(realized[roll.window :], horizon)
    expected = predictive.error_variance(summed=False).sum(axis=0)
    return np.asarray(np.log(expected) + observed / expected)


def _scored(
    rollings: Mapping[str, Rolling], realized: Array | None, tail: Tail, notes: list[Note]
) -> Comparison:
    """Score the models on the days for which all have a forecast, and test the differences."""
    walk = next(iter(rollings.values())).walk
    table = np.column_stack([_qlike(roll, realized) for roll in rollings.values()])
    horizon = walk.horizon
    is_scored = ~np.isnan(table).any(axis=1)
    days, table = outcomes_of(walk, horizon)[is_scored], table[is_scored]
    if len(days) < (fewest := max(FEWEST_COMPARED, OVERLAPS_APART * horizon)):
        fault = f"a comparison needs {fewest} forecasts, and there are {len(days)}"
        raise DataError(f"{fault}; shorten {in_users_terms('window=', '--window')}", "too_short")
    if len(days) < FEWEST_TELLING * max(horizon / 10, 1):
        notes.append(worded("short_sample/comparison", n=len(days)))
    tail, tests = tail.by("filtered" if can_filter(walk.window, tail.level) else "parametric"), {}
    for name, roll in rollings.items():
        forecasts = roll.backend.predict(horizon).losses(tail)[:, is_scored]
        volatility = np.sqrt(np.asarray(roll.variance)[is_scored])
        tests[name] = Backtest.of(days, forecasts, volatility, tail, horizon)
        notes += walk_notes(roll.backend)
    losses = dict(zip(rollings, table.T, strict=True))
    pvalues = confidence_pvalues(table, tail.seed, horizon=horizon).tolist()
    return Comparison(
        FrozenDict(rollings),
        FrozenDict({name: float(loss.mean()) for name, loss in losses.items()}),
        FrozenDict({name: test.pinball for name, test in tests.items()}),
        FrozenDict(tests),
        FrozenDict({k: diebold_mariano(loss, table[:, 0], horizon) for k, loss in losses.items()}),
        FrozenDict(zip(losses, pvalues, strict=True)),
        tuple(dict.fromkeys(notes)),
        days.named(walk.windows.series.name),
        table,
        realized is not None,
    )


def compare(
    returns: Any,
    models: Sequence[Any] | Mapping[str, Any] = COMPARED_MODELS,
    method: str | Estimator = BLEND_METHOD,
    *,
    window: int = 1000,
    step: int = 20,
    expanding: bool = False,
    horizon: int = 1,
    proxy: Any = None,
    level: float = 0.99,
    side: str = "long",
    ranges: Any = "auto",
    mean: str = "constant",
    missing: str = "raise",
    seed: Seed = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Forecast each return from earlier ones with several models, and test which did best.

    Parameters
    ----------
    returns : array-like
        One series, longer than the window.
    models : sequence, or mapping from names
        Each as for `rolling`: a name, "blend" too; a `Spec`; or a forecaster of your own. The
        others are set against the first. A model that cannot be fitted is left out, with a note.
    method, mean
        As for `fit`, for the models that are given by a name alone.
    window, step, expanding, missing, threads, progress
        As for `rolling`.
    horizon : int
        Each forecast covers this many returns. The tests allow for the overlap.
    proxy : array-like, optional
        A realized variance for each return, in their squared units, to score the variances against
        in place of the squared residuals. It is matched by date or else by position. Days without
        one are not scored.
    level, side
        Of the Value at Risk, which is filtered where the window allows.
    ranges : array-like, "auto" or None
        An array goes to every model that takes ranges. With "auto", those that `read_returns`
        found go to the blend, and to a model named like "gjr+range".
    seed : int, optional
        For the confidence set's bootstrap.

    Returns
    -------
    Comparison
        With `best`, `confidence_set`, `to_pandas` and `plot`.
    """
    forecasters = _forecasters(_named_models(models, method, mean), returns, ranges)
    tail = tail_of(level, None, side, PATHS, seed_number(seed))
    uses_ranges = any(one.uses_ranges for one in forecasters.values())
    series, _ = series_for(uses_ranges, returns, ranges, missing)
    walk = Walk.through(series, window, step, expanding, horizon, Run(threads, progress=progress))
    rollings, errors = {}, []
    notes: list[Note] = []
    realized = None if proxy is None else _checked_proxy(proxy, returns, notes)
    with warning_once():
        for name, forecaster in forecasters.items():
            walk_forward(forecaster, walk)  # outside the try, to raise a user's forecaster's error
            try:
                walked = walk_with_warnings(forecaster, walk)
                rollings[name] = Rolling(walked, walk, int(step), bool(expanding))
            except DataError as error:
                notes.append(left_out(name, error))
                errors.append(error)
    if not rollings:
        raise errors[0]
    return _scored(rollings, realized, tail, notes)
