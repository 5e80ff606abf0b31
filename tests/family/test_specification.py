"""The sign bias and Nyblom tests, and the note on signs."""

import numpy as np
import pytest

import garchmd as gm
from garchmd.results._diagnostics import bridge_tail
from support import MODEL, codes, share_error


def test_sign_bias_is_engle_and_ngs_regression(sp500):
    import statsmodels.api as sm
    from scipy.stats import chi2

    fit = gm.fit(sp500.to_numpy(), "qmle")
    z, found = fit.std_resid, fit.diagnostics().sign_bias
    falls = z[:-1] < 0
    x = sm.add_constant(np.column_stack([falls, falls * z[:-1], ~falls * z[:-1]]))
    expected = len(x) * sm.OLS(z[1:] ** 2, x).fit().rsquared
    assert (found.statistic, found.pvalue) == pytest.approx((expected, chi2.sf(expected, 3)))


@pytest.mark.parametrize(("critical", "count"), [(0.470, 1), (1.24, 4)])
def test_nybloms_p_values_meet_hansens_table(critical, count):
    # Hansen simulated his; Anderson and Darling's 0.46136 is exact.
    assert bridge_tail(critical, count) == pytest.approx(0.05, abs=0.003)
    assert bridge_tail(0.46136, 1) == pytest.approx(0.05, abs=1e-5)


def test_sizes_and_powers():
    def rejections(panel):
        found = [fit.diagnostics() for fit in gm.fit_many(panel, "qmle")]
        return np.mean([[d.sign_bias.pvalue < 0.05, d.nyblom.pvalue < 0.05] for d in found], axis=0)

    sizes = rejections(MODEL.simulate(2000, 300, seed=1))
    asymmetric = rejections(gm.GJR(0.1, 0, 0.3, 0.7).simulate(2000, 40, seed=2))
    broken = rejections(MODEL.simulate(2000, 40, seed=3) * np.repeat([1, 1.5], 1000)[:, None])
    print("sizes", sizes, "powers", asymmetric[0], broken[1])
    assert sizes == pytest.approx(0.05, abs=3 * share_error(0.05, 300))
    assert min(asymmetric[0], broken[1]) > 0.5


def test_signs_matter_for_equities_and_seldom_by_chance(sp500):
    assert "signs_matter" in codes(gm.fit(sp500, "qmle"))
    assert "signs_matter" not in codes(gm.fit(sp500, model="gjr"))
    panel = gm.Garch(0.05, 0.08, 0.88, dist=gm.StudentT(6)).simulate(2000, 300, seed=4)
    count = sum("signs_matter" in codes(fit) for fit in gm.fit_many(panel, "qmle"))
    print("false notes", count)
    assert count <= 5  # at a rate of 0.5%, more come once in 200 seeds
