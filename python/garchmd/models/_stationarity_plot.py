"""Where in the plane of alpha and beta the model is stationary, and has moments."""

import math

import numpy as np

from garchmd.base import Array
from garchmd.densities import Distribution, Normal
from garchmd.models._garch import Garch, multiplier_moment
from garchmd.plots import RED, Axes, finish, one_axes
from garchmd.results import Fit

# Each region lies inside the one before. The order is that of the returns' moment; 0 stands for
# strict stationarity.
_REGIONS = (
    (0, "Strictly stationary", "#e3edf7"),
    (2, "Finite variance", "#b9d2ea"),
    (4, "Finite fourth moment", "#83aed6"),
    (8, "Finite eighth moment", "#4a84ba"),
)


def _boundary(dist: Distribution, order: int) -> tuple[Array, Array] | None:
    """Return alpha and beta along a region's edge, or None if the shocks lack the moment.

    ``alpha z^2 + beta`` scales with the parameters, so each ray from the origin meets the edge at
    a distance that needs no search.
    """
    # The last ray stops short of beta = 0, where a shock of exactly 0 has no logarithm.
    alpha = np.minimum(np.sin(np.linspace(0, math.pi / 2, 61)) ** 2, 1 - 1e-9)
    beta, m = 1 - alpha, order // 2
    if not order:
        scale = np.exp([-Garch(1.0, a, 1 - a, dist=dist).lyapunov for a in alpha.tolist()])
    elif math.isfinite(dist.even_moment(order)):
        moments = [dist.even_moment(2 * j) for j in range(m + 1)]
        scale = multiplier_moment(alpha, beta, moments) ** (-1 / m)
    else:
        return None
    return scale * alpha, scale * beta


def plot_stationarity(
    estimate: Garch | Fit | None = None, *, dist: Distribution | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the regions of alpha and beta in which the model is stationary and has moments.

    The estimators that use autocorrelations need the fourth moment, and their standard errors
    the eighth. A region is left out if the shocks themselves lack its moment.

    Parameters
    ----------
    estimate : Garch or Fit, optional
        A point to mark.
    dist : Normal, StudentT, GED, ChiSquare, Gamma or Empirical, optional
        The shocks. By default those of `estimate`, or else normal.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    model = estimate.model if isinstance(estimate, Fit) else estimate
    if not isinstance(model, Garch | None):
        raise TypeError(
            f"estimate must be a Garch or a Fit of one, not a {type(model).__name__}: these "
            "regions exist for GARCH(1,1) alone"
        )
    if dist is None:
        dist = Normal() if model is None else model.dist
    if not isinstance(dist, Distribution):
        raise TypeError(f"dist must be such as Normal() or StudentT(5), not {dist!r}")
    ax, right, top = one_axes(ax, (6.5, 5)), 1.25, 1.05
    for order, label, colour in _REGIONS:
        if edge := _boundary(dist, order):
            ax.fill_between(*edge, color=colour, linewidth=0, label=label)
    if model is not None:
        label = f"alpha {model.alpha:.3f}, beta {model.beta:.3f}"
        ax.plot(model.alpha, model.beta, "o", color=RED, mec="white", clip_on=False, label=label)
        right, top = max(right, 1.1 * model.alpha), max(top, 1.05 * model.beta)
    ax.set(xlim=(0, right), ylim=(0, top), xlabel="alpha", ylabel="beta")
    nu = getattr(dist, "nu", None)
    shocks = type(dist).__name__ + ("" if nu is None else f"({nu:.3g})")
    return finish(ax, f"Stationarity and moments with {shocks} shocks", legend="upper right")
