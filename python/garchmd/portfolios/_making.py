"""Making a portfolio."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from garchc.base.records import Flag
from garchmd.base import DataError, FrozenDict, Note, progress_bar, read_only
from garchmd.estimators import QMLE, Estimator, Setup
from garchmd.family import Garch, setup_of
from garchmd.io import Panel, Returns
from garchmd.portfolios._holdings import (
    check_lengths,
    held,
    on_histories,
    units_of,
    without_weekends,
)
from garchmd.portfolios._portfolio import Portfolio
from garchmd.portfolios._scenarios import in_groups
from garchmd.results import Fit, fit_quietly, ratio_base, state_of
from garchmd.series import Aligned, Series, align, as_aligned, separate_series, some_of


def _fitted(setup: Setup, table: Aligned, position: int) -> Fit | None:
    """Fall back on the Gaussian likelihood, and then on a constant variance."""
    values, name = table.values[:, position], table.names[position]
    series = Series(read_only(values[~np.isnan(values)]))
    if not series.values.any():
        return None
    for one in (setup, setup.by(QMLE())):
        fit = fit_quietly(series, one, f"{name!r}: ")
        if state_of(fit).flags & Flag.LIKE_PRICES.value or ratio_base(series.values):
            raise DataError(
                f"{name!r} looks like prices or their ratios; pass log returns, or read the prices with read_panel",
                "like_prices",
            )
        if fit.converged:
            return fit
    return Garch(float(series.values.var()), 0, 0, float(series.values.mean())).filter(series)


def _table(panel: Any, weights: Any) -> tuple[Aligned, dict[int, float], list[str], list[Note]]:
    """Line up the assets that are held, so that no other's calendar matters."""
    members = separate_series(panel)
    table = as_aligned(panel) if members is None else None
    names = list(table.names) if table else [one.name for one in members or ()]
    found, notes = held(weights, names, panel.problems if isinstance(panel, Panel) else {})
    chosen = [names[i] for i in found]
    if len(set(map(str, chosen))) < len(chosen):
        raise DataError("two of the series have one name; rename one", "bad_weights")
    sources: Sequence[Any] = list(panel.values()) if isinstance(panel, dict) else panel
    is_listed = isinstance(sources, list | tuple | Panel) and members is not None
    kinds = [
        sources[i].kind if is_listed and isinstance(sources[i], Returns) else "returns"
        for i in found
    ]
    if table is None:
        return align([(members or [])[i] for i in found]), found, kinds, notes
    values = table.values[:, list(found)]
    rows = ~np.isnan(values).all(axis=1)
    index = None if table.index is None else table.index[rows]
    return Aligned(values[rows], index, chosen), found, kinds, notes


def portfolio(
    panel: Any,
    weights: Any,
    model: str = "gjr",
    method: str | Estimator = "qmle-t",
    *,
    mean: str = "constant",
    units: str = "auto",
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
    model, method, mean
        As for `fit`.
    units : {"auto", "percent", "fraction"}
        Whether the returns write one percent as 1 or as 0.01. By default their size tells, and a
        note says so. It does not matter for those that were read as prices.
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
    setup = setup_of(method, model, mean)
    table, found, kinds, notes = _table(panel, weights)
    check_lengths(table)
    table, on_weekends = without_weekends(table)
    list(on_histories(table))  # before the work, as it may raise
    results: list[Fit | None] = []
    with progress_bar(progress, len(found), "Fitting") as tick:
        for some in in_groups(
            lambda places: [_fitted(setup, table, i) for i in places], range(len(found)), threads
        ):
            results += some
            tick(len(some))
    fits = {name: fit for name, fit in zip(table.names, results, strict=True) if fit}
    if not fits:
        raise DataError("no price of the portfolio has ever moved", "no_variation")
    if still := [name for name in table.names if name not in fits]:
        notes.append(
            Note(
                "no_variation", f"The price of {some_of(still)} never moves, so it counts as cash."
            )
        )
    if others := [name for name, fit in fits.items() if state_of(fit).setup != setup]:
        text = f"The fit of {some_of(others)} failed. The Gaussian likelihood, or else a constant variance, stands in."
        notes.append(Note("failed_fits", text))
    factors, on_units = units_of(table, kinds, units)
    by_name = FrozenDict(zip(table.names, found.values(), strict=True))
    notes += on_weekends + on_units
    made = Portfolio(
        by_name,
        FrozenDict(fits),
        setup,
        factors,
        ~np.isnan(table.values),
        table.index,
        tuple(notes),
    )
    return made._announced(("stale", "failed_fits"))
