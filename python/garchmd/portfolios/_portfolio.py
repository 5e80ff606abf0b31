"""`portfolio`, which fits each asset, and the risk of the `Portfolio` that it returns."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from itertools import compress
from typing import Any, Self

import numpy as np

from garchc.base.records import Flag
from garchmd.base import (
    DataError,
    FrozenDict,
    Note,
    Printable,
    Summary,
    check_choice,
    check_int,
    check_level,
    data_frame,
    in_users_terms,
    read_only,
    set_frozen,
    warn_of,
)
from garchmd.data import Aligned, RowMask, Separate, Series, frequency, list_names, ratio_base
from garchmd.estimators import Estimator
from garchmd.fitting import Spec, as_spec, forecaster_of
from garchmd.forecast import LONGEST_HORIZON, MIN_TAIL, PATHS, Run
from garchmd.notes import runaway, worded
from garchmd.portfolios._assets import asset_forecaster, needs_stand_in
from garchmd.portfolios._backtest import PortfolioBacktest, replay
from garchmd.portfolios._book import Book, about, describe_book, rebuild_book
from garchmd.portfolios._figures import AssetFigures, Contributions, Figures
from garchmd.portfolios._histories import (
    check_lengths,
    on_histories,
    units_of,
    up_to,
    without_weekends,
)
from garchmd.portfolios._holdings import holdings
from garchmd.portfolios._scenarios import Scenarios
from garchmd.processes import Seed, seed_number
from garchmd.results import Blend, Fit
from garchmd.storage import Saved

MEASURES = ("value_at_risk", "expected_shortfall")
MOST_DRAWN = 5 * 10**7  # rows in all the paths: 400 MB
_KEPT = 2  # sets of scenarios, so that a figure and its parts take one simulation
_WARNED_OF = ("no_variation", "failed_fits", "other_units", "far_from_garch")


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(Printable, Saved):
    """Positions, each with a fitted model, as `portfolio` returns them.

    Losses are positive and in the units of the weights: fractions of the capital, or money.
    """

    _book: Book
    _known: dict[Any, Scenarios] = field(default_factory=dict, init=False)

    VERSION = 2

    def __getstate__(self) -> dict[str, Any]:
        return {"format": self.FORMAT, "version": self.VERSION, "json": self.to_json()}

    def __setstate__(self, saved: Any) -> None:
        text = saved if isinstance(saved, str) else saved["json"]  # version 1 was the text alone
        vars(self).update(vars(self.from_json(text)))

    def to_document(self) -> dict[str, Any]:
        return describe_book(self._book)

    @classmethod
    def from_document(cls, document: Any) -> Self:
        return cls(rebuild_book(document))

    @property
    def weights(self) -> Mapping[Any, float]:
        """The weights by name, without those of 0."""
        return self._book.weights

    @property
    def fits(self) -> Mapping[Any, Any]:
        """Each asset's `Fit` or `Blend`, without dates. An asset that never moves has none."""
        return self._book.fits

    @property
    def nobs(self) -> int:
        """The rows since every asset began, which are the scenarios."""
        return len(self._book.mask.is_there) - self._book.first_row

    @property
    def units(self) -> str:
        """What a loss is measured in."""
        return f"the units of the weights, which look like {self._book.kind}"

    @property
    def notes(self) -> tuple[Note, ...]:
        """What to know before using the figures. Each fit has its own `notes` besides."""
        return self._book.notes

    def _scenarios(
        self, level: float, horizon: int, paths: int | None, seed: Seed, threads: int | None
    ) -> tuple[Scenarios, float]:
        """Check the options, and return the scenarios and the probability of their tail."""
        p, horizon = 1 - check_level(level), check_int("horizon", horizon, 1, LONGEST_HORIZON)
        if self.nobs * p < 1 - 1e-9:
            fault = f"the {self.nobs:,} rows that all the assets have say nothing about a level of"
            needed = math.ceil(1 / p - 1e-6)
            raise DataError(f"{fault} {level:g}, which takes {needed:,}; lower it", "too_short")
        least = math.ceil(MIN_TAIL / p - 1e-6)
        paths = max(PATHS, least) if paths is None else paths
        paths, seed = check_int("paths", paths, least, MOST_DRAWN // horizon), seed_number(seed)
        key = (1,) if horizon == 1 else (horizon, paths, seed)
        if (scenarios := self._known.get(key)) is None:
            positions = list(self._book.positions.values())
            scenarios = Scenarios.of(positions, horizon, paths, seed, threads)
            set_frozen(self, _known=dict([*self._known.items(), (key, scenarios)][-_KEPT:]))
        return scenarios, p

    def value_at_risk(
        self,
        level: float = 0.99,
        horizon: int = 1,
        *,
        paths: int | None = None,
        seed: Seed = 0,
        threads: int | None = None,
    ) -> float:
        """Compute the loss that is exceeded with probability ``1 - level``.

        Parameters
        ----------
        level : float
            The confidence level.
        horizon : int
            The rows for which the positions are held, without trading. At most 250.
        paths, seed, threads
            Beyond one step, 100,000 paths are simulated unless `paths` says otherwise.

        Returns
        -------
        float
            A loss is positive, in the units of the weights.
        """
        scenarios, p = self._scenarios(level, horizon, paths, seed, threads)
        return scenarios.losses(p)[0]

    def expected_shortfall(
        self,
        level: float = 0.99,
        horizon: int = 1,
        *,
        paths: int | None = None,
        seed: Seed = 0,
        threads: int | None = None,
    ) -> float:
        """Compute the mean loss in the worst ``1 - level`` of cases.

        Parameters
        ----------
        level, horizon, paths, seed, threads
            As for `value_at_risk`.

        Returns
        -------
        float
            A loss is positive, in the units of the weights.

        Warns
        -----
        GarchWarning
            If one path decides much of it, as can happen to short positions over long horizons.
        """
        scenarios, p = self._scenarios(level, horizon, paths, seed, threads)
        warn_of(scenarios.on_shortfall(p))
        return scenarios.losses(p)[1]

    def contributions(
        self,
        level: float = 0.99,
        horizon: int = 1,
        measure: str = "value_at_risk",
        *,
        paths: int | None = None,
        seed: Seed = 0,
        threads: int | None = None,
    ) -> Contributions:
        """Split the risk among the assets.

        Parameters
        ----------
        level, horizon, paths, seed, threads
            As for `value_at_risk`.
        measure : {"value_at_risk", "expected_shortfall"}
            An asset's part is its mean loss in the scenarios around the Value at Risk, or beyond.

        Returns
        -------
        mapping
            By name, with `to_pandas`. The parts add up to the whole; a hedge's is negative.
        """
        is_shortfall = check_choice("measure", measure, MEASURES) == MEASURES[1]
        scenarios, p = self._scenarios(level, horizon, paths, seed, threads)
        if is_shortfall:
            warn_of(scenarios.on_shortfall(p))
        return self._parts(scenarios, p, is_shortfall)

    def _parts(self, scenarios: Scenarios, p: float, is_shortfall: bool) -> Contributions:
        """Name each asset's part of the risk. An asset that never moves has 0."""
        amounts = scenarios.contributions(p, is_shortfall).tolist()
        parts = dict(zip(self._book.positions, amounts, strict=True))
        return Contributions({name: parts.get(name, 0.0) for name in self.weights})

    def backtest(
        self,
        level: float = 0.99,
        *,
        window: int | None = None,
        step: int = 20,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> PortfolioBacktest:
        """Forecast each past day's loss from earlier rows alone, and test the forecasts.

        Parameters
        ----------
        level : float
            The confidence level.
        window : int, optional
            The rows of each refit: by default 1,000, or half of those that all assets have.
        step : int
            The rows between refits. In between, the filters carry on.
        threads, executor, progress
            As for `fit_many`. The result does not depend on them.

        Returns
        -------
        Backtest
            Of today's weights, held on every day. It also has `to_pandas`, `plot` and `notes`.
        """
        return replay(self._book, level, window, step, Run(threads, executor, progress))

    def update(self, rows: Any, overlap: str = "raise") -> "Portfolio":
        """Carry every filter over new rows of returns. The weights and parameters stay.

        Parameters
        ----------
        rows, overlap
            As for `Fits.update`, in the units of the first returns. If the rows have names,
            assets that are not held are ignored.

        Returns
        -------
        Portfolio
            A new one.
        """
        return Portfolio(self._book.updated(rows, overlap))

    def to_pandas(self, level: float = 0.99, horizon: int = 1) -> Any:
        """Put the positions in a table.

        Parameters
        ----------
        level, horizon
            As for `value_at_risk`.

        Returns
        -------
        pandas.DataFrame
            A row for each asset: its weight, its next volatility as a fraction of its price, its
            parts of the value_at_risk and the expected_shortfall, its share of the first, and the
            date of the last returns.
        """
        figures = self.figures(level, horizon)
        table = data_frame(list(map(asdict, figures.parts)), list(self.weights))
        return table.drop(columns="name").assign(date=figures.date)

    def summary(self) -> Summary:
        """Give the one-step figures, and the largest contributors."""
        return self.figures(0.99, 1).summary()

    def figures(
        self, level: float, horizon: int, seed: Seed = 0, threads: int | None = None
    ) -> Figures:
        """Gather all that the summary and the command show, for the package's own use."""
        book, (scenarios, p) = self._book, self._scenarios(level, horizon, None, seed, threads)
        total, shortfall = scenarios.losses(p)
        losses = self._parts(scenarios, p, is_shortfall=False)
        shortfalls, parts = self._parts(scenarios, p, is_shortfall=True), []
        for name, size in zip(self.weights, book.volatilities.tolist(), strict=True):
            weight, loss = self.weights[name], losses[name]
            share = loss / total if total else None
            parts.append(AssetFigures(str(name), weight, size, loss, shortfalls[name], share))
        rows, notes = book.mask.rows, (*scenarios.on_shortfall(p), *book.notes)
        date, step = None if rows.dates is None else rows.label(-1), frequency(rows.dates)[0]
        setting = date, step, book.title, self.nobs, book.kind
        return Figures(level, horizon, *setting, total, shortfall, parts, notes)


def _fit_assets(
    spec: Spec, table: Aligned, kinds: list[str], run: Run
) -> tuple[dict[Any, Any], list[Note]]:
    """Return the `Fit` or `Blend` of each asset that has ever moved, and the notes on them."""
    moving = np.flatnonzero(np.nan_to_num(table.values).any(axis=0)).tolist()
    if not moving:
        raise DataError("no price of the portfolio has ever moved", "no_variation")
    columns = table.values.T[moving]
    samples = Separate([Series(read_only(column[~np.isnan(column)])) for column in columns])
    fitted, names = asset_forecaster(spec).fit(samples, None, run), [table.names[i] for i in moving]
    fits: dict[Any, Any] = {}
    is_level = fitted.lead.has(Flag.LIKE_PRICES)
    for i, name in enumerate(names):
        with about(name):
            if (is_level[i] or ratio_base(samples[i].values)) and kinds[moving[i]] != "prices":
                fault = "it looks like prices or their ratios; pass log returns"
                cure = in_users_terms("read the prices with read_panel", "--prices")
                raise DataError(f"{fault}, or {cure}", "like_prices")
            one: Any = fitted.column(i)
        fits[name] = Blend(one) if one.parts[0].name else Fit(one.lead)
    notes = []
    if still := [name for name in table.names if name not in fits]:
        notes.append(worded("no_variation/asset", names=list_names(still)))
    if failed := list(compress(names, needs_stand_in(fitted))):
        notes.append(worded("failed_fits/asset", names=list_names(failed)))
    if wild := [name for name, fit in fits.items() if runaway(fit.backend.lead)]:
        notes.append(worded("far_from_garch/asset", names=list_names(wild)))
    return fits, notes


def portfolio(
    panel: Any,
    weights: Any,
    model: Any = "gjr",
    method: str | Estimator = "qmle-t",
    *,
    mean: str = "constant",
    units: str = "auto",
    until: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Portfolio:
    """Fit each asset, for filtered historical simulation of them all together.

    Parameters
    ----------
    panel : Panel or array-like
        Log returns, in any layout that `fit_many` takes. NaN is a day without trading. Each asset
        needs 250 returns.
    weights : mapping or array-like
        Fractions of the capital or sums of money, by name or by position. Negative is short.
    model, method
        As for `fit`, without ranges. The model may be a `Spec`, or "blend", with which an asset's
        return in each scenario is the mean of its members'.
    mean : {"constant", "zero"}
        Of each asset's returns.
    units : {"auto", "percent", "fraction"}
        Whether the returns write one percent as 1 or as 0.01. By default their size tells, and a
        note says so. It does not matter for those that were read as prices.
    until : date or str, optional
        The last day to use, such as "2024-12-31".
    threads, progress
        As for `fit_many`.

    Returns
    -------
    Portfolio
        With its Value at Risk, shortfall, contributions and backtest.

    Raises
    ------
    DataError
        Naming an asset that is unknown, has no finite weight, or has too short or stale a history.
    """
    spec = as_spec(model, method, mean, usual="qmle-t")
    check_choice("mean", spec.mean, ("constant", "zero"))
    if spec.in_mean:
        raise ValueError("a portfolio's assets have a constant or zero mean, and no in_mean")
    forecaster_of(spec, None)  # which checks the options
    held = holdings(panel, weights)
    check_lengths(table := up_to(held.table, until))
    table, on_weekends = without_weekends(table)
    on_histories(table)  # before the work, as it may raise
    fits, on_fits = _fit_assets(spec, table, held.kinds, Run(threads, None, progress))
    factors, on_units = units_of(table, held.kinds, units)
    notes = (*on_fits, *held.notes, *on_weekends, *on_units)
    warn_of(note for note in notes if note.code in _WARNED_OF)
    by_name = FrozenDict(zip(table.names, held.weights, strict=True))
    book = Book(by_name, FrozenDict(fits), spec, factors, RowMask.of(table), notes)
    return Portfolio(book.checked())
