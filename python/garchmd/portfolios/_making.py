"""Making a portfolio."""

from itertools import compress
from typing import Any

import numpy as np

from garchc.base.records import Flag
from garchmd.base import (
    DataError,
    FrozenDict,
    Note,
    check_choice,
    in_users_terms,
    read_only,
    warn_of,
)
from garchmd.data import Aligned, RowMask, Separate, Series, list_names, ratio_base
from garchmd.estimators import Estimator
from garchmd.fitting import Spec, as_spec, forecaster_of
from garchmd.forecast import Run
from garchmd.notes import runaway, worded
from garchmd.portfolios._assets import STAND_INS, asset_forecaster, needs_stand_in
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
from garchmd.results import Blend, Fit

_WARNED_OF = ("no_variation", "failed_fits", "other_units", "far_from_garch")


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
        notes.append(worded("failed_fits/asset", names=list_names(failed), stand_ins=STAND_INS))
    if wild := [name for name, fit in fits.items() if runaway(fit.backend.lead)]:
        text = f"The volatility of {list_names(wild)} is far from GARCH(1,1)'s"
        notes.append(Note("far_from_garch", f"{text}, so the model may have run away. Try gjr."))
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
