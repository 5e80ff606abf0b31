"""The formulas of GARCH(1,1). Parameters come in the order (mu, omega, alpha, beta, nu)."""

import numpy as np
from scipy.signal import lfilter
from scipy.special import digamma, gammaln

from garchmd.base import Array
from garchmd.reference._densities import DENSITY_TWINS, Params

WITH_SCORES = ("normal", "t", "ged")  # the densities that are differentiated here


def recur(terms: Array, beta: float) -> Array:
    """Return x[t] = terms[t] + beta x[t - 1] along the last axis, from zero."""
    return np.asarray(lfilter([1.0], [1.0, -beta], terms))


def variances(returns: Array, params: Params, presample: float | None = None) -> Array:
    """Compute ``h[t] = omega + alpha e[t-1]^2 + beta h[t-1]``.

    Parameters
    ----------
    returns : ndarray
        One series.
    params : sequence
        mu, omega, alpha and beta.
    presample : float, optional
        Both h and e^2 before the first return; by default the mean of e^2.

    Returns
    -------
    ndarray
        The variance of each return.
    """
    mu, omega, alpha, beta = params[:4]
    squares = (returns - mu) ** 2
    before = squares.mean() if presample is None else presample
    return recur(omega + np.concatenate([[(alpha + beta) * before], alpha * squares[:-1]]), beta)


def variance_derivatives(
    returns: Array, params: Params, h: Array, presample: float | None
) -> Array:
    """Return the derivatives of h in mu, omega, alpha and beta, as rows."""
    mu, _, alpha, beta = params[:4]
    e = returns - mu
    before, by_mu = (np.mean(e**2), -2 * e.mean()) if presample is None else (presample, 0)
    terms = np.ones((4, len(e)))
    terms[:, 0] = (alpha + beta) * by_mu, 1, before, before
    terms[0, 1:], terms[2, 1:], terms[3, 1:] = -2 * alpha * e[:-1], e[:-1] ** 2, h[:-1]
    return recur(terms, beta)


def log_density(u: Array, dist: str, nu: float) -> tuple[Array, Array]:
    """Return the log density of a shock z with z^2 = u, and its derivative in u."""
    log_f = DENSITY_TWINS[dist].log_density
    if dist == "normal":
        return log_f(np.sqrt(u)), np.full_like(u, -0.5)
    value = log_f(np.sqrt(u), nu)
    if dist == "t":
        return value, -(nu + 1) / 2 / (nu - 2 + u)
    return value, nu / 2 * (value - log_f(np.array(0.0), nu)) / np.maximum(u, 1e-300)


def _shape_scores(u: Array, dist: str, nu: float) -> Array:
    """Return the derivative of the log density in nu."""
    if dist == "t":
        constant = digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / (nu - 2)
        tail = (nu + 1) * u / ((nu - 2) * (nu - 2 + u)) - np.log1p(u / (nu - 2))
        return np.asarray(constant + tail) / 2
    log_size = 0.5 * (np.log(np.maximum(u, 1e-300)) + gammaln(3 / nu) - gammaln(1 / nu))
    size_slope = (digamma(1 / nu) - 3 * digamma(3 / nu)) / (2 * nu**2)
    constant = 1 / nu + size_slope + digamma(1 / nu) / nu**2
    return np.asarray(constant - np.exp(nu * log_size) * (log_size + nu * size_slope))


def terms_and_scores(
    returns: Array, params: Params, dist: str, presample: float | None
) -> tuple[Array, Array]:
    """Return each observation's log likelihood and its derivatives, a parameter to a row."""
    e, nu, h = returns - params[0], params[4], variances(returns, params, presample)
    u = e**2 / h
    value, by_u = log_density(u, dist, nu)
    slopes = np.zeros((5, len(e)))
    slopes[:4] = -(0.5 + by_u * u) / h * variance_derivatives(returns, params, h, presample)
    slopes[0] -= 2 * by_u * e / h
    if dist != "normal":
        slopes[4] = _shape_scores(u, dist, nu)
    return value - 0.5 * np.log(h), slopes


def loglikelihood(
    returns: Array, params: Params, dist: str = "normal", presample: float | None = None
) -> float:
    """Compute the log likelihood.

    Parameters
    ----------
    returns, presample
        As for `variances`.
    params : sequence
        mu, omega, alpha, beta and, unless the density is normal, nu.
    dist : {"normal", "t", "ged"}
        The density of the shocks, at unit variance.

    Returns
    -------
    float
        The sum over all observations.
    """
    h = variances(returns, params, presample)
    value, _ = log_density((returns - params[0]) ** 2 / h, dist, params[-1])
    return float(np.sum(value - 0.5 * np.log(h)))


def scores(
    returns: Array, params: Params, dist: str = "normal", presample: float | None = None
) -> Array:
    """Differentiate each observation's log likelihood.

    Parameters
    ----------
    returns, params, dist, presample
        As for `loglikelihood`.

    Returns
    -------
    ndarray of shape (n, 5)
        In mu, omega, alpha, beta and nu.
    """
    return terms_and_scores(returns, [*params[:4], params[-1]], dist, presample)[1].T


def simulate(shocks: Array, params: Params, first: float) -> Array:
    """Turn shocks into returns.

    Parameters
    ----------
    shocks : ndarray of shape (n,) or (n, paths)
        The z.
    params : sequence
        mu, omega, alpha and beta.
    first : float
        The first variance.

    Returns
    -------
    ndarray
        Of the same shape.
    """
    mu, omega, alpha, beta = params[:4]
    growth, h = alpha * shocks**2 + beta, np.full_like(shocks, first)
    for t in range(1, len(shocks)):
        h[t] = omega + growth[t - 1] * h[t - 1]
    return np.asarray(mu + shocks * np.sqrt(h))


def squared_acf(returns: Array, lags: int, *, mean: str = "constant") -> Array:
    """Compute the sample autocorrelations of squares, as `garchmd.squared_acf` does."""
    squares = (returns - (returns.mean() if mean == "constant" else 0)) ** 2
    y = squares - squares.mean()
    return np.array([y[k:] @ y[:-k] / (y @ y) for k in range(1, lags + 1)])


def model_acf(alpha: float, beta: float, lags: int) -> Array:
    """Compute the model's autocorrelations of squares at lags 1 to `lags`."""
    first = alpha + alpha**2 * beta / (1 - 2 * alpha * beta - beta**2)
    return np.asarray(first * (alpha + beta) ** np.arange(lags))


def distance(sample: Array, weight: Array, alpha: float, beta: float) -> float:
    """Compute ``(sample - rho)' weight (sample - rho)``, with rho from `model_acf`."""
    gaps = sample - model_acf(alpha, beta, len(sample))
    return float(gaps @ weight @ gaps)


def automatic_bandwidth(moments: Array) -> int:
    """Apply the rule of Newey and West (1994) to the rows' sums."""
    u, n = moments.sum(axis=1), len(moments)
    lags = np.arange(1, min(int(4 * (n / 100) ** (2 / 9)), n - 1) + 1)
    s = np.array([u[j:] @ u[:-j] for j in lags])
    ratio = abs(2 * lags @ s / (u @ u + 2 * s.sum()))
    return min(int(1.1447 * ratio ** (2 / 3) * n ** (1 / 3)), n - 1)


def newey_west(moments: Array, bandwidth: int | str = "auto") -> Array:
    """Sum Bartlett-weighted autocovariances, as `garchmd.newey_west` does."""
    z = moments.reshape(len(moments), -1)
    m = automatic_bandwidth(z) if isinstance(bandwidth, str) else bandwidth
    total = z.T @ z
    for j in range(1, m + 1):
        products = z[j:].T @ z[:-j]
        total += (1 - j / (m + 1)) * (products + products.T)
    return np.asarray(total / len(z))
