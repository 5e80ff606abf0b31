"""Measures of the estimates in a Monte Carlo study."""

import math
from collections.abc import Sequence
from functools import cached_property
from statistics import NormalDist

import numpy as np

from garchmd.app.papers._catalogue import Spec
from garchmd.app.papers._measure import Measured, Settings, estimator, summarise
from garchmd.base import Array
from garchmd.data import Series
from garchmd.densities import Normal
from garchmd.processes import BURN
from garchmd.results import values_and_errors
from garchmd.studies import Study, monte_carlo, parse_process


class _Quantities:
    """The values, one for each replication, that a cell can ask of a study."""

    def __init__(self, study: Study) -> None:
        self._study = study

    def of(self, method: int, spec: Spec) -> Array:
        """Return a cell's quantity; NaN where the fit failed."""
        converged = self._study[str(method)].converged
        return np.where(converged, self._values(method, spec), np.nan)

    def _values(self, method: int, spec: Spec) -> Array:
        rows, quantity = self._study.records[method], spec["quantity"]
        options = spec.get("options", {})
        if quantity == "relative_error":  # of this power of the variance
            return np.asarray(self._variance_errors[options["power"]][method])
        if quantity == "one_sided_share":
            return np.asarray(self._variance_errors[options["side"]][method])
        if quantity in ("value_at_risk", "expected_shortfall"):
            tail = Normal().lower_tail(1 - options["level"])[quantity == "expected_shortfall"]
            return np.asarray(-rows["params"][:, 0] - tail * np.sqrt(rows["next_variance"]))
        if quantity == "regime_persistence":
            params, regime = self._study[str(method)].params, options["regime"]
            return np.asarray(params[f"alpha_{regime}"] + params[f"beta_{regime}"])
        estimates, errors = values_and_errors(self._study[str(method)])[options["parameter"]]
        if quantity == "estimate":
            return estimates
        if quantity == "std_err":
            # A long path gives the asymptotic error, which is quoted for a shorter one.
            length = self._study.n
            return np.asarray(errors * math.sqrt(length / options.get("quoted_at", length)))
        misses = estimates - self._study.process.true_values()[options["parameter"]]
        if quantity == "miss":
            return misses
        if quantity == "wald_rejects":
            limit = NormalDist().inv_cdf(1 - options["level"] / 2) * errors
            return np.where(np.isnan(errors), np.nan, np.abs(misses) > limit)
        raise ValueError(f"a study has no quantity {quantity!r}")

    @cached_property
    def _variance_errors(self) -> dict[object, Array]:
        """Return, by method and replication, two relative errors and two shares of the days.

        `Study.volatility_errors` has only those of the volatilities and of the days "below".
        """
        design, estimates = self._study.design, self._study.records
        keys = (0.5, 1.0, "below", "above")
        out = np.empty((len(keys), len(estimates), design.replications))
        setups = list(design.setups.values())
        for i, (returns, truth) in enumerate(design.paths.with_variances(design.replications)):
            pairs = zip(setups, estimates, strict=True)
            fitted = [setup.filter(rows[i], Series(returns))[0] for setup, rows in pairs]
            ratio = np.array(fitted) / truth
            each = [np.abs(np.sqrt(ratio) - 1), np.abs(ratio - 1), ratio < 1, ratio > 1]
            out[:, :, i] = np.mean(each, axis=2)
        return dict(zip(keys, out, strict=True))


def measure_estimates(specs: Sequence[Spec], settings: Settings) -> list[Measured]:
    """Run one study with every estimator that the cells name."""
    asked, shared = [estimator(spec) for spec in specs], specs[0]
    methods, fit = list(dict.fromkeys(asked)), shared.get("fit", {})
    study = monte_carlo(
        parse_process(shared["process"]),
        shared["n"],
        settings.replications,
        {str(i): method for i, method in enumerate(methods)},
        mean=shared["mean"],
        model=fit.get("model", "garch"),
        # A dummy for the later half, where the process shifts
        x={"shift": np.arange(shared["n"]) >= shared["n"] // 2} if fit.get("shift") else None,
        burn=shared.get("burn", BURN),
        seed=settings.seed,
        threads=settings.threads,
        progress=False,
    )
    quantities = _Quantities(study)
    return [
        summarise(quantities.of(methods.index(method), spec), spec)
        for method, spec in zip(asked, specs, strict=True)
    ]
