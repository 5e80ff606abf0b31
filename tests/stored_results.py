"""One of every public result, and the figures that each must still give after it was stored.

`python tests/stored_results.py FILE.xz` pickles them, with their figures, by the installed release.
Any release since 0.2 can run it, and so write a sample.
"""

import lzma
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import garchmd as gm

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
PROCESS = gm.GJR(0.1, 0.05, 0.12, 0.8, mu=0.03, dist=gm.StudentT(6))


def inputs():
    values = PROCESS.simulate(340, 3, seed=5)
    frame = pd.DataFrame(values, pd.bdate_range("2015-01-05", periods=340), ["a", "b", "c"])
    ranges = np.abs(values[:, 0]) + np.random.default_rng(1).gamma(4, 0.15, 340)
    dates = frame.index.to_numpy().astype("datetime64[D]")
    returns = gm.Returns(values[:, 0], dates, "a", "prices", (gm.Note("jump", "x"),), "y", ranges)
    return frame, returns


class Unchanging:
    def fit(self, returns):
        return self

    update = fit

    def forecast(self, horizon):
        return np.ones(horizon)


def newer_results(frame):
    """Those that came with 0.3."""
    models = {"spec": gm.Spec("gjr"), "mine": Unchanging(), "blend": "blend"}
    options = {"window": 300, "horizon": 3, "level": 0.9, "proxy": frame["a"] ** 2}
    return {
        "spec": models["spec"],
        "blends": gm.fit_many(frame[:330], model="blend").update(frame[330:]),
        "comparison over a horizon": gm.compare(frame["a"], models, **options),
        "given backtest": gm.backtest(frame["a"], 1.2, 1.8, 0.9),
        "portfolio of blends": gm.portfolio(frame[["a", "b"]], [2, -1], "blend", units="percent"),
    }


def results():
    frame, returns = inputs()
    one, past, later = frame["a"], frame[:330], frame[330:]
    gappy = past.copy()
    gappy.iloc[:20, 1] = gappy.iloc[100, 2] = np.nan
    heavy = gm.Garch(0.1, 0.1, 0.8, dist=gm.StudentT(2.8)).simulate(330, seed=2)
    dummy = (np.arange(340) % 5 == 0).astype(float)
    with_mean = gm.fit(one, model="gjr", mean="ar(1)")
    switching = gm.fit(one, model="switching")
    book = gm.portfolio(frame, {"a": 600, "b": -250, "c": 100}, units="percent")
    study = gm.monte_carlo(gm.Garch(0.1, 0.1, 0.8), 200, 5, seed=1)
    roll = gm.rolling(one, 300, step=15, method="qmle-t", model="gjr")
    second = gm.Returns(frame["b"].to_numpy()[9:], returns.dates[9:], "b", "returns")
    holdings = gm.read_panel(EXAMPLES / "simulated_panel")
    return (newer_results(frame) if hasattr(gm, "Spec") else {}) | {
        "returns": returns,
        "panel": gm.Panel((returns, second), {"z": "empty"}, "two series"),
        "weights": gm.read_weights(EXAMPLES / "simulated_weights.csv", holdings),
        "reference": gm.reference.fit(one.to_numpy(), gm.QMLE()),
        "fit": with_mean,
        "forecast": with_mean.forecast(4),
        "forecast of egarch": gm.fit(one, "qmle-t", model="egarch").forecast(4),
        "forecast with ranges": gm.fit(returns, model="tarch+range").forecast(4),
        "forecast with x": gm.fit(one, x=dummy, variance_x=dummy).forecast(2, [0, 1], [0, 1]),
        "forecast of a blend": gm.blend(one).forecast(4),
        "blend": gm.blend(returns).update(-1.0, ranges=1.5),
        "fits": gm.fit_many(past, "qmle"),
        "fits with gaps": gm.fit_many(gappy, "qmle-t", model="tarch", missing="drop"),
        "fits of a list": gm.fit_many([one.to_numpy()[:200], np.ones(50), heavy], "qmle"),
        "fits updated": gm.fit_many(past, mean="ar(1)").update(later[:4]).update(later[4:]),
        "fits of a study": study["qmle"],
        "fits of windows": roll.fits,
        "forecasts": gm.fit_many(past, "qmle").forecast(3),
        "rolling": roll,
        "rolling with a mean": gm.rolling(one.to_numpy(), 300, step=25, mean="ar(1)"),
        "rolling egarch": gm.rolling(one, 300, step=25, model="egarch", expanding=True),
        "rolling blend": gm.rolling(returns, 300, step=25, model="blend"),
        "rolling blend of heavy tails": gm.rolling(heavy, 290, step=10, model="blend"),
        "rolling many": gm.rolling_many(frame[["a", "b"]], 320, step=10, method="qmle"),
        "backtest": roll.backtest(0.9),
        "comparison": gm.compare(one, ["garch", "blend"], window=300, level=0.9),
        "portfolio": book,
        "portfolio backtest": book.backtest(0.9, window=300),
        "contributions": book.contributions(),
        "study": study,
        "study of segments": gm.monte_carlo(
            gm.Segments([gm.Garch(0.1, 0.1, 0.8), gm.Garch(0.3, 0.1, 0.8)]), 200, 3, seed=1
        ),
        "precheck": gm.precheck(one, replications=20, methods=["qmle", "mde"], seed=1),
        "breaks": gm.find_breaks(one, resamples=39, seed=1),
        "monitor": gm.monitor(one, gm.fit(one, "qmle"), window=300),
        "lag profile": gm.lag_profile(one.to_numpy(), [5, 10]),
        "table": gm.table([with_mean]),
        "diagnostics": with_mean.diagnostics(),
        "intervals": with_mean.conf_int(),
        "details": gm.fit(one, "mde").details,
        "regimes": switching.regime_probabilities,
        "summary": with_mean.summary(),
        "test": gm.spectral_test(one, gm.Garch(0.1, 0.1, 0.8)),
        "estimators": [gm.MDE(5), gm.QMLE("t", fixed={"nu": 5}), gm.Whittle(), gm.GMM(3)],
        "models": [
            PROCESS,
            with_mean.model,
            switching.model,
            gm.fit(returns, model="gjr+range").model,
            gm.GarchPQ(0.1, [0.1, 0.1], [0.6], dist=gm.SkewT(7, -0.2)),
            gm.TARCH(0.1, 0.07, 0.1, 0.8, dist=gm.GED(1.4)),
            gm.IGARCH(0.02, 0.1, dist=gm.ChiSquare(8)),
            gm.EWMA(0.99, dist=gm.Gamma(5)),
            gm.APARCH(0.1, 0.15, 0.3, 0.75, 1.6),
            gm.EGARCH(0.0, 0.25, -0.1, 0.9, dist=gm.Empirical(one)),
            gm.QGARCH(0.15, 0.12, -0.1, 0.73),
            gm.FIGARCH(0.1, -0.1, 0.8, 0.45),
            gm.MarkovSwitching([gm.Garch(0.1, 0.1, 0.8)] * 2, [[0.9, 0.1], [0.1, 0.9]]),
            gm.RandomShifts(PROCESS),
        ],
    }


def _of_fits(fits):
    found = [*fits.params.values(), fits.nobs, fits.forecast(3).variance, fits.std_resid]
    return [*found, fits.value_at_risk(0.9, 1, "filtered"), fits[0].forecast(2).variance]


def _of_rolling(roll):
    found = [roll.variance, roll.value_at_risk(0.9), roll.expected_shortfall(0.9, "filtered", 3)]
    fits = roll.fits.values() if isinstance(roll.fits, dict) else [roll.fits]
    return [*found, roll.to_pandas()["mean"], *(one.persistence for one in fits)]


def _of_backtest(test):
    return [test.exceptions, test.kupiec.pvalue, test.independence.pvalue, test.shortfall.pvalue]


FIGURES = {
    "Returns": lambda x: [x.values, x.ranges, x.dates.astype(float)],
    "Panel": lambda x: [x.values],
    "Fit": lambda x: [x.forecast(3).cumulative_variance, x.value_at_risk(0.9, 2, "filtered")],
    "Blend": lambda x: [x.forecast(3).variance, x.value_at_risk(0.9, 2), x.std_resid],
    "Forecast": lambda x: [x.mean, x.cumulative_variance, x.interval(), x.annualised_volatility],
    "Fits": _of_fits,
    "Blends": lambda x: [x.forecast(3).variance, x.value_at_risk(0.9), x[0].std_resid],
    "Spec": lambda x: [x.fit(inputs()[1]).persistence],
    "Forecasts": lambda x: [x.variance, x.mean, x.cumulative_variance],
    "Rolling": _of_rolling,
    "Backtest": _of_backtest,
    "Comparison": lambda x: [
        x.to_pandas()[["qlike", "pinball", "dm_pvalue", "mcs_pvalue", "exceptions"]],
        *_of_rolling(x.rollings["blend"]),
    ],
    "Portfolio": lambda x: [x.value_at_risk(), x.expected_shortfall(0.9, 3, paths=1000)],
    "Study": lambda x: [x.to_pandas()["beta"], x.volatility_errors["qmle"].relative_error],
    "Precheck": lambda x: [list(score.values()) for score in x.ranking.values()],
    "Breaks": lambda x: [x.pvalue, x.plateau, x.persistence_within],
    "Monitor": lambda x: [x.statistic, x.dates.year],
    "LagProfile": lambda x: [x.persistence, x.value_at_risk()],
    "FitTable": lambda x: [x.to_pandas()],
    "Diagnostics": lambda x: [x.arch_lm.pvalue, x.nyblom.statistic, x.sample_acf],
    "RegimeProbabilities": lambda x: [x.smoothed, x.next, x.volatility],
    "HypothesisTest": lambda x: [x.statistic, x.pvalue],
}


def figures(result):
    """List the numbers that a result gives through its public calls."""
    for name, tell in FIGURES.items():
        if isinstance(result, getattr(gm, name, ())):
            return [np.array(one, float) for one in tell(result)]
    if isinstance(result, dict | list):
        members = result.values() if isinstance(result, dict) else result
        return [one for member in members for one in figures(member)]
    if isinstance(result, gm.reference.Estimate):
        return figures(result.params)
    if hasattr(result, "simulate"):
        return [result.simulate(5, burn=5, seed=1)]
    if hasattr(result, "get_params"):
        return [np.array(gm.fit(inputs()[1], result).persistence)]
    return [np.array(len(result) if isinstance(result, str) else result, float)]


if __name__ == "__main__":
    warnings.simplefilter("ignore", gm.GarchWarning)
    made = results()
    # Asking first fills the caches, which a release may have pickled too.
    told = {name: [one.tolist() for one in figures(result)] for name, result in made.items()}
    with lzma.open(sys.argv[1], "wb") as stream:
        pickle.dump({"results": made, "told": told}, stream, 4)
