"""Checks of a fit's standardised residuals."""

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
from garchmd.estimators import autocorrelations, centred_squares
from garchmd.forecast import FittedModel
from garchmd.results._specification import nyblom, sign_bias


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
    """Test for autocorrelation, after so many ARMA `terms` were fitted."""
    n, rho = len(x), autocorrelations(x - x.mean(), lags)
    statistic = n * (n + 2) * np.sum(rho**2 / (n - np.arange(1, lags + 1)))
    return chi_square_test(name, statistic, max(lags - terms, 0))


def _arch_lm(squares: Array, lags: int) -> HypothesisTest:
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
    """Run the checks with `lags` lags."""
    z, model = fitted.std_resid, fitted.model
    if 3 * check_int("lags", lags, 1, MAX_LAGS) > len(z):
        raise DataError(
            f"{lags} lags need at least {3 * lags} observations, not {len(z)}", "too_many_lags"
        )
    if not np.ptp(fitted.history.values):
        raise DataError("the series has no variation to diagnose", "no_variation")
    z = z / np.abs(z).max()
    standard = (z - z.mean()) / z.std()
    skewness, kurtosis = float(np.mean(standard**3)), float(np.mean(standard**4))
    normality = len(z) / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)
    return Diagnostics(
        ljung_box_test(
            "Ljung-Box on z", z, lags, fitted.setup.family.terms.ar + fitted.setup.family.terms.ma
        ),
        ljung_box_test("Ljung-Box on z^2", z * z, lags),
        _arch_lm(z * z, lags),
        chi_square_test("Jarque-Bera", normality, 2),
        skewness,
        kurtosis,
        read_only(autocorrelations(centred_squares(fitted.residuals), lags)),
        read_only(model.implied_acf(lags)),
        sign_bias(z),
        nyblom(fitted),
    )
