"""Checks of a fit: tests on its standardised residuals, and of constant parameters."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from garchc.base.records import MAX_LAGS
from garchmd.base import (
    Array,
    DataError,
    HypothesisTest,
    Printable,
    Summary,
    Table,
    check_int,
    chi_square_test,
    long_table,
    read_only,
    tabulate_tests,
    tests_frame,
)
from garchmd.estimators import Given, autocorrelations, centred_squares
from garchmd.forecast import FittedModel


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics(Printable):
    """What the model has left in the standardised residuals z.

    The p-values take the parameters as known, which makes the tests on z^2 conservative.

    Attributes
    ----------
    ljung_box, ljung_box_squares : HypothesisTest
        For autocorrelation in z and in z^2. The first loses a degree of freedom to each ARMA term.
    arch_lm : HypothesisTest
        Engle's regression of z^2 on its lags.
    jarque_bera : HypothesisTest
        For normality.
    skewness, kurtosis : float
        Of z; 0 and 3 for the normal.
    sample_acf, fitted_acf : ndarray
        The autocorrelations of the squared residuals e^2, and the model's. The latter are NaN
        at a persistence above 1, and for models other than GARCH.
    sign_bias : HypothesisTest
        Engle and Ng's joint test of whether the sign and size of a shock foretell the next z^2.
    nyblom : HypothesisTest
        Nyblom's joint test of constant parameters, against their drifting.
    """

    ljung_box: HypothesisTest
    ljung_box_squares: HypothesisTest
    arch_lm: HypothesisTest
    jarque_bera: HypothesisTest
    skewness: float
    kurtosis: float
    sample_acf: Array
    fitted_acf: Array
    sign_bias: HypothesisTest = HypothesisTest("Sign bias", math.nan, math.nan)  # noqa: RUF009
    nyblom: HypothesisTest = HypothesisTest("Nyblom", math.nan, math.nan)  # noqa: RUF009

    @property
    def _tests(self) -> list[HypothesisTest]:
        values = (getattr(self, one.name) for one in fields(self))
        return [value for value in values if isinstance(value, HypothesisTest)]

    def to_pandas(self) -> Any:
        """Return a DataFrame with a row for each test: its statistic, df and p-value."""
        return tests_frame(self._tests)

    def summary(self) -> Summary:
        """Tabulate the tests and the autocorrelations."""
        lags = range(1, len(self.sample_acf) + 1)
        columns = {"lag": lags, "sample acf of squares": self.sample_acf, "fitted": self.fitted_acf}
        return Summary(
            "Diagnostics of the standardised residuals z",
            tabulate_tests(self._tests),
            Table((), [("Skewness", self.skewness), ("Kurtosis", self.kurtosis)], digits=4),
            long_table(columns, digits=3),
        )


def ljung_box_test(name: str, x: Array, lags: int, terms: int = 0) -> HypothesisTest:
    """Test x for autocorrelation. Each of the fitted ARMA `terms` costs a degree of freedom."""
    n, rho = len(x), autocorrelations(x - x.mean(), lags)
    statistic = n * (n + 2) * np.sum(rho**2 / (n - np.arange(1, lags + 1)))
    return chi_square_test(name, statistic, max(lags - terms, 0))


def _arch_lm(squares: Array, lags: int) -> HypothesisTest:
    """Run Engle's test: regress the squares on their lags."""
    # The regression's normal equations, a block of rows at a time to bound the memory.
    windows = np.lib.stride_tricks.sliding_window_view(squares - squares.mean(), lags + 1)
    rows, means = len(windows), windows.mean(axis=0)
    products = np.zeros((lags + 1, lags + 1))
    for start in range(0, rows, 8192):
        block = windows[start : start + 8192] - means
        products += block.T @ block
    cross, total = products[:-1, -1], products[-1, -1]
    explained = cross @ np.linalg.lstsq(products[:-1, :-1], cross, rcond=None)[0]
    return chi_square_test("ARCH-LM", rows * explained / total if total else math.nan, lags)


def diagnose(fitted: FittedModel, lags: int) -> Diagnostics:
    """Run all the checks of a fit's residuals, with `lags` lags."""
    z, model, terms = fitted.std_resid, fitted.model, fitted.setup.family.terms
    if 3 * check_int("lags", lags, 1, MAX_LAGS) > len(z):
        message = f"{lags} lags need at least {3 * lags} observations, not {len(z)}"
        raise DataError(message, "too_many_lags")
    if not np.ptp(fitted.history.values):
        raise DataError("the series has no variation to diagnose", "no_variation")
    z = z / np.abs(z).max()
    standard = (z - z.mean()) / z.std()
    skewness, kurtosis = float(np.mean(standard**3)), float(np.mean(standard**4))
    normality = len(z) / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)
    return Diagnostics(
        ljung_box_test("Ljung-Box on z", z, lags, terms.ar + terms.ma),
        ljung_box_test("Ljung-Box on z^2", z * z, lags),
        _arch_lm(z * z, lags),
        chi_square_test("Jarque-Bera", normality, 2),
        skewness,
        kurtosis,
        read_only(autocorrelations(centred_squares(fitted.residuals), lags)),
        read_only(model.implied_acf(lags)),
        _sign_bias(z),
        _nyblom(fitted),
    )


def _sign_bias(z: Array) -> HypothesisTest:
    """Regress z^2 on the sign of the last shock and on its size to either side (Engle and Ng)."""
    before, squares = z[:-1], z[1:] ** 2 - np.mean(z[1:] ** 2)
    x = np.column_stack([before < 0, np.minimum(before, 0), np.maximum(before, 0)])
    x -= x.mean(axis=0)
    slopes, _, rank, _ = np.linalg.lstsq(x.T @ x, x.T @ squares, rcond=1e-12)
    total = squares @ squares
    statistic = len(squares) * (squares @ x @ slopes) / total if total else math.nan
    return chi_square_test("Sign bias", statistic, int(rank))


def _scores(fitted: FittedModel) -> Array:
    """Return the scores, up to scale, of each estimated or given parameter not on a bound."""
    setup, params = fitted.setup, np.array(fitted.record["params"])
    is_given, scale = isinstance(fitted.estimator, Given), math.sqrt(fitted.variances.mean())
    columns, errors = [], np.nan_to_num(fitted.record["std_err"])
    units = [1, *setup.recursion.units, *[0] * len(params)]
    for i in setup.reported.tolist():
        if (is_given or errors[i] > 0) and (i == 0 or params[i] != 0):
            step = np.eye(len(params))[i] * 1e-6 * (abs(params[i]) + 1e-3 * scale ** units[i])
            step[0] = 1e-6 * scale if i == 0 else 0
            columns.append(fitted.log_terms(params + step) - fitted.log_terms(params - step))
    return np.reshape(columns, (len(columns), fitted.nobs)).T


def bridge_tail(statistic: float, count: int) -> float:
    """Return the chance that `count` Brownian bridges' integrated squares exceed `statistic`."""
    from scipy.integrate import quad

    # Imhof's inversion. The characteristic function is (w / sinh w)^(count / 2), w^2 = -2 i t.
    def integrand(u: float) -> float:
        w = complex(u, -u)
        log_ratio = np.log(2 * w) - w - np.log1p(-np.exp(-2 * w))
        return float(2 * np.exp(count / 2 * log_ratio - 1j * u * u * statistic).imag / u)

    if statistic > 6 + count / 2:
        return 0.0  # below 1e-12
    area = quad(integrand, 1e-9, 20 + 60 / count, limit=2000, epsabs=1e-9, full_output=1)[0]
    return min(max(0.5 + area / math.pi, 0.0), 1.0)


def _nyblom(fitted: FittedModel) -> HypothesisTest:
    """Test whether the running sums of the scores stray further than constant parameters allow."""
    name = "Nyblom (constant parameters)"
    with np.errstate(all="ignore"):
        try:
            scores = _scores(fitted)
        except ValueError:  # a shape on the very edge of its range
            return HypothesisTest(name, math.nan, math.nan)
        # They sum to zero only at the likelihood's maximum. Centring allows for any estimator.
        scores -= scores.mean(axis=0)
        scores /= scores.std(axis=0)
    if not (scores.size and np.isfinite(scores).all()):
        return HypothesisTest(name, math.nan, math.nan)
    sizes, axes = np.linalg.eigh(scores.T @ scores)
    kept = sizes > 1e-9 * sizes[-1]  # directions in which the scores are not collinear
    sums = scores.cumsum(axis=0) @ axes[:, kept] / np.sqrt(sizes[kept])
    statistic = float(np.sum(sums**2)) / len(scores)
    return HypothesisTest(name, statistic, bridge_tail(statistic, int(kept.sum())))
