"""The plots of a fit and of a blend."""

from collections.abc import Sequence

import numpy as np

from garchmd.base import Array
from garchmd.densities import DENSITIES, Normal
from garchmd.estimators import autocorrelations, centred_squares
from garchmd.forecast import Fitted, FittedAverage, FittedModel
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

LAGS = 50  # of the autocorrelations, unless the estimator used more
QUANTILES = 400  # points drawn; more would only overlap
MIXED_DRAWS = 400_000  # that stand in for the quantiles of a mixture


def draw_bands(ax: Axes, fitted: Fitted, columns: int = COLUMNS) -> None:
    """Draw the returns between the mean plus and minus two volatilities."""
    series, (variances, residuals) = fitted.lead.history, fitted.filtered
    x, mean, reach = time_axis(ax, series), series.values - residuals, 2 * np.sqrt(variances)
    draw_returns(ax, x, series.values, columns)
    draw_line(ax, x, mean + reach, columns, color=BLUE, linewidth=1, label="Mean ± 2 volatilities")
    draw_line(ax, x, mean - reach, columns, color=BLUE, linewidth=1)


def draw_autocorrelations(ax: Axes, fitted: FittedModel) -> None:
    """Draw the autocorrelations of the squared residuals, and the model's if it has any."""
    model, shocks = fitted.model, fitted.residuals
    count = min(max(LAGS, int(fitted.record["lags"])), len(shocks) // 3)
    if count and shocks.any():
        lags, sample = np.arange(1, count + 1), autocorrelations(centred_squares(shocks), count)
        ax.vlines(lags, 0, sample, color=GREY, linewidth=1)
        ax.plot(lags, sample, "o", color=GREY, markersize=3, label="Sample")
        if np.isfinite(implied := model.implied_acf(count)).all():
            ax.plot(lags, implied, color=BLUE, linewidth=1.8, label="Model")
    ax.axhline(0, color=GREY, linewidth=0.8)
    whole_ticks(ax)
    ax.set(xlabel="Lag", ylabel="Autocorrelation of squares")


def _mixed_shocks(fitted: FittedModel) -> Array:
    """Draw what the standardised residuals would be if a mixture were true."""
    variances, predicted, _, _ = fitted.regimes_at(fitted.record["params"])[0]
    rng = stream(0)
    days = rng.integers(fitted.nobs, size=MIXED_DRAWS)
    chosen = np.sum(rng.random(MIXED_DRAWS) > predicted.cumsum(axis=0)[:-1, days], axis=0)
    scales = np.sqrt(variances[chosen, days] / fitted.variances[days])
    return np.asarray(scales * fitted.model.dist.draw(rng, (1, MIXED_DRAWS))[0])


def draw_quantiles(ax: Axes, fitted: FittedModel) -> None:
    """Draw the standardised residuals against the quantiles of the fitted shocks."""
    z, dist = np.sort(fitted.std_resid), fitted.model.dist
    n, ranks = len(z), np.arange(len(z))
    if n > QUANTILES:
        # Every point of the far tails, and fewer where they would overlap.
        lower = np.geomspace(1, n / 2, QUANTILES // 2).astype(np.intp) - 1
        ranks = np.union1d(lower, n - 1 - lower)
    if type(dist) not in DENSITIES.values():
        dist = Normal()  # as in the quasi-likelihood that such a fit has
    shares = (ranks + 0.5) / n
    expected = dist.quantile(shares)
    if fitted.setup.family.kind.IS_MIXTURE:
        expected = np.quantile(_mixed_shocks(fitted), shares)
    ax.plot(expected, z[ranks], "o", color=GREY, markersize=3, label="Residuals")
    ax.plot(expected[[0, -1]], expected[[0, -1]], color=BLUE, linewidth=1.5, label="Model")
    name = "Normal" if isinstance(dist, Normal) else dist.TITLE.removesuffix(" likelihood")
    name += " mixture" if fitted.setup.family.kind.IS_MIXTURE else ""
    ax.set(xlabel=f"{name} quantile", ylabel="Standardised residual")


def plot_fit(fitted: FittedModel, axes: Sequence[Axes] | None = None) -> Figure:
    """Draw a fit's volatility, autocorrelations and residual quantiles, for `Fit.plot`."""
    bands, correlations, quantiles = several_axes(axes, "aa;bc", (9, 7))
    draw_bands(bands, fitted)
    finish(bands, "Returns and conditional volatility", fitted.sample.name)
    draw_autocorrelations(correlations, fitted)
    finish(correlations, "Volatility clustering", legend="upper right")
    draw_quantiles(quantiles, fitted)
    finish(quantiles, "Residual quantiles")
    return figure_of(bands)


def plot_blend(average: FittedAverage, axes: Sequence[Axes] | None) -> Figure:
    """Draw a blend's volatility above those of its members, for `Blend.plot`."""
    (bands, paths), series = several_axes(axes, "a;b", (9, 7)), average.lead.history
    draw_bands(bands, average)
    finish(bands, "Returns and conditional volatility", series.name)
    x = time_axis(paths, series)
    for name, member, _ in average.parts:
        draw_line(paths, x, np.sqrt(member.variances), COLUMNS, linewidth=0.7, label=name)
    if len(average.parts) > 1:
        volatility = np.sqrt(average.filtered[0])
        draw_line(paths, x, volatility, COLUMNS, color="black", linewidth=1.2, label="blend")
    paths.set(ylabel="Volatility", ylim=(0, None))
    finish(paths, "The members")
    return figure_of(bands)
