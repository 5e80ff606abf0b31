"""Making a portfolio."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from garchc.base.records import Flag
from garchmd.base import DataError, FrozenDict, Note, check_choice, in_users_terms, read_only, warn
from garchmd.data import Aligned, RowMask, Series, list_names, ratio_base
from garchmd.estimators import QMLE, Estimator, Setup
from garchmd.models import Garch, setup_of
from garchmd.notes import alarms
from garchmd.portfolios._book import Book, about
from garchmd.portfolios._histories import (
    check_lengths,
    on_histories,
    units_of,
    up_to,
    without_weekends,
)
from garchmd.portfolios._holdings import holdings
from garchmd.portfolios._portfolio import Portfolio
from garchmd.portfolios._scenarios import in_groups
from garchmd.results import Fit, fit_quietly, state_of

_WARNED_OF = ("no_variation", "failed_fits", "other_units", "far_from_garch")


def _fit_of(setup: Setup, series: Series) -> Fit:
    """Fall back on the Gaussian likelihood, and then on a constant variance."""
    for one in (setup, setup.by(QMLE())):
        with suppress(DataError):
            fit = fit_quietly(series, one)
            if fit.converged and not state_of(fit).flags & Flag.POOR_FIT.value:
                return fit
    with np.errstate(over="ignore"):
        square = float(np.mean(series.values**2))
    if not 1e-200 < square < 1e200:
        raise DataError("its returns are too large or too small to compute with", "out_of_range")
    return Garch(square, 0, 0).filter(series)


def _fitted(setup: Setup, table: Aligned, position: int, kind: str) -> Fit | None:
    values = table.values[:, position]
    series = Series(read_only(values[~np.isnan(values)]))
    if not series.values.any():
        return None
    with about(table.names[position]):
        fit = _fit_of(setup, series)
        is_level = state_of(fit).flags & Flag.LIKE_PRICES.value or ratio_base(series.values)
        if is_level and kind != "prices":
            raise DataError(
                "it looks like prices or their ratios; pass log returns, or "
                + in_users_terms("read the prices with read_panel", "--prices"),
                "like_prices",
            )
    return fit


def _on_fits(setup: Setup, names: Sequence[Any], fits: dict[Any, Fit]) -> Iterator[Note]:
    if still := [name for name in names if name not in fits]:
        yield Note(
            "no_variation", f"The price of {list_names(still)} never moves, so it is as cash."
        )
    if others := [name for name, fit in fits.items() if state_of(fit).setup != setup]:
        yield Note(
            "failed_fits",
            f"The fit of {list_names(others)} failed. The Gaussian likelihood, or else a constant "
            "variance, stands in.",
        )
    told = {name: {note.code for note in alarms(state_of(fit))} for name, fit in fits.items()}
    if wild := [name for name, codes in told.items() if "far_from_garch" in codes]:
        yield Note(
            "far_from_garch",
            f"The volatility of {list_names(wild)} is far from GARCH(1,1)'s, so the model may have "
            "run away. Try gjr.",
        )


def portfolio(
    panel: Any,
    weights: Any,
    model: str = "gjr",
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
        As for `fit`, without ranges.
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
    setup = setup_of(method, model, check_choice("mean", mean, ("constant", "zero")))
    held = holdings(panel, weights)
    check_lengths(table := up_to(held.table, until))
    table, on_weekends = without_weekends(table)
    on_histories(table)  # before the work, as it may raise

    def work(places: Sequence[int]) -> list[Fit | None]:
        return [_fitted(setup, table, i, held.kinds[i]) for i in places]

    groups = in_groups(work, range(len(table.names)), threads, progress, "Fitting")
    results = [fit for group in groups for fit in group]
    if not (fits := {name: fit for name, fit in zip(table.names, results, strict=True) if fit}):
        raise DataError("no price of the portfolio has ever moved", "no_variation")
    factors, on_units = units_of(table, held.kinds, units)
    notes = (*_on_fits(setup, table.names, fits), *held.notes, *on_weekends, *on_units)
    for note in notes:
        if note.code in _WARNED_OF:
            warn(note.message, note.code)
    by_name = FrozenDict(zip(table.names, held.weights, strict=True))
    book = Book(by_name, FrozenDict(fits), setup, factors, RowMask.of(table), notes)
    return Portfolio(book.checked())
