"""Whether falls raise the volatility more than rises."""

from dataclasses import dataclass

from garchmd.base import DataError
from garchmd.data import Series
from garchmd.fitting import setup_of
from garchmd.forecast import fit_one
from garchmd.results import Fit

SHOCK = 2  # the size of the example move, in standard deviations of the sample
CLEAR_PVALUE = 0.01  # below this the page states the asymmetry as a fact, and not as "some sign"


@dataclass(frozen=True)
class Asymmetry:
    """The GJR model's next volatility after a fall and after a rise, each of size `shock`.

    `usual` is the volatility before the move, and `pvalue` tests that the model's gamma is 0.
    """

    fit: Fit
    usual: float
    shock: float
    after_fall: float
    after_rise: float
    pvalue: float

    @property
    def stronger(self) -> str | None:
        """Which moves raise the volatility more, "falls" or "rises", if that is clear."""
        if not self.pvalue < CLEAR_PVALUE:
            return None
        return "falls" if self.after_fall > self.after_rise else "rises"


def asymmetry(series: Series, mean: str) -> Asymmetry:
    """Test for asymmetry by the Student t likelihood, which no single crash can sway."""
    fit, usual = Fit(fit_one(series, setup_of("qmle-t", "gjr", mean))), float(series.values.std())
    if not fit.converged:
        raise DataError("the model that tells falls from rises did not converge", "not_converged")
    fall, rise = fit.model.news_impact([-SHOCK * usual, SHOCK * usual], variance=usual**2) ** 0.5
    return Asymmetry(fit, usual, SHOCK * usual, float(fall), float(rise), fit.pvalues["gamma"])
