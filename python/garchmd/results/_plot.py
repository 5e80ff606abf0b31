"""The plot of a fit."""

from collections.abc import Sequence

import numpy as np

from garchmd.base import Array
from garchmd.data import Series
from garchmd.densities import DENSITIES, Normal
from garchmd.estimators import autocorrelations, centred_squares
from garchmd.forecast import FittedModel
from garchmd.plots import (
    BLUE,
    COLUMNS,
    GREY,
    Axes,
    Figure,
    draw_line,
    draw_returns,
    figure_of,
    finish,
    several_axes,
    time_axis,
    whole_ticks,
)
from garchmd.processes import stream

LAGS = 50
QUANTILES = 400
MIXED_DRAWS = 400_000


def draw_bands(
    ax: Axes, series: Series, mu: Array | float, variances: Array, columns: int = COLUMNS
) -> None:
    """Draw the returns between the mean plus and minus two volatilities."""
    x, reach = time_axis(ax, series), 2 * np.sqrt(variances)
    draw_returns(ax, x, series.values, columns)
    draw_line(ax, x, mu + reach, columns, color=BLUE, linewidth=1, label="Mean ± 2 volatilities")
    draw_line(ax, x, mu - reach, columns, color=BLUE, linewidth=1)


def draw_autocorrelations(ax: Axes, state: FittedModel) -> None:
    """Draw the autocorrelations of the squared residuals, and the model's if it has any."""
    model, shocks = state.model, state.residuals
    count = min(max(LAGS, int(state.row["lags"])), len(shocks) // 3)
    if count and shocks.any():
        lags, sample = np.arange(1, count + 1), autocorrelations(centred_squares(shocks), count)
        ax.vlines(lags, 0, sample, color=GREY, linewidth=1)
        ax.plot(lags, sample, "o", color=GREY, markersize=3, label="Sample")
        if np.isfinite(fitted := model.implied_acf(count)).all():
            ax.plot(lags, fitted, color=BLUE, linewidth=1.8, label="Model")
    ax.axhline(0, color=GREY, linewidth=0.8)
    whole_ticks(ax)
    ax.set(xlabel="Lag", ylabel="Autocorrelation of squares")


def _mixed_shocks(state: FittedModel) -> Array:
    """Draw what the standardised residuals would be if a mixture were true."""
    variances, predicted, _, _ = state.regimes_at(state.row["params"])[0]
    rng = stream(0)
    days = rng.integers(state.nobs, size=MIXED_DRAWS)
    chosen = np.sum(rng.random(MIXED_DRAWS) > predicted.cumsum(axis=0)[:-1, days], axis=0)
    scales = np.sqrt(variances[chosen, days] / state.variances[days])
    return np.asarray(scales * state.model.dist.draw(rng, (1, MIXED_DRAWS))[0])


def draw_quantiles(ax: Axes, state: FittedModel) -> None:
    """Draw the standardised residuals against the quantiles of the fitted shocks."""
    z, dist = np.sort(state.std_resid), state.model.dist
    n, ranks = len(z), np.arange(len(z))
    if n > QUANTILES:
        # Every point of the far tails, and fewer where they would overlap.
        lower = np.geomspace(1, n / 2, QUANTILES // 2).astype(np.intp) - 1
        ranks = np.union1d(lower, n - 1 - lower)
    if type(dist) not in DENSITIES.values():
        dist = Normal()  # the skewed distributions know only their lower quantiles
    shares = (ranks + 0.5) / n
    expected = np.array([dist._quantile(p) for p in shares.tolist()])
    if state.setup.family.kind.IS_MIXTURE:
        expected = np.quantile(_mixed_shocks(state), shares)
    ax.plot(expected, z[ranks], "o", color=GREY, markersize=3, label="Residuals")
    ax.plot(expected[[0, -1]], expected[[0, -1]], color=BLUE, linewidth=1.5, label="Model")
    name = "Normal" if isinstance(dist, Normal) else dist.TITLE.removesuffix(" likelihood")
    name += " mixture" * state.setup.family.kind.IS_MIXTURE
    ax.set(xlabel=f"{name} quantile", ylabel="Standardised residual")


def plot_fit(state: FittedModel, axes: Sequence[Axes] | None = None) -> Figure:
    """Do the work of `Fit.plot`."""
    bands, correlations, quantiles = several_axes(axes, "aa;bc", (9, 7))
    draw_bands(bands, state.history, state.history.values - state.residuals, state.variances)
    finish(bands, "Returns and conditional volatility", state.sample.name)
    draw_autocorrelations(correlations, state)
    finish(correlations, "Volatility clustering", legend="upper right")
    draw_quantiles(quantiles, state)
    finish(quantiles, "Residual quantiles")
    return figure_of(bands)
