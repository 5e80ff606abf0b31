"""The sections on the model: its estimates, its volatility, breaks and diagnostics."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from garchmd.app.report import _charts
from garchmd.app.report._analysis import LAGS, MOST_BOOTSTRAPPED, Analysis, Estimate, Missing
from garchmd.app.report._blocks import Block, Cell, Grid
from garchmd.app.report._charts import HALF, Chart
from garchmd.app.report._scale import decimals, digits, pvalue
from garchmd.base import Note
from garchmd.breaks import AT_ONE
from garchmd.estimators import Estimator
from garchmd.evaluation import SIGNIFICANCE
from garchmd.notes import without_errors
from garchmd.results import Fit

_DOUBTS = {
    "not_converged": "did not converge",
    "collapsed": "collapsed on repeated returns",
    "on_boundary": "at the upper limit",
    "no_fourth_moment": "tails too heavy for it",
    "poor_fit": "fits worse than a constant variance",
    "differs_from_qmle": "its volatility is far from qmle's",
    "weak_arch_effect": "little clustering to measure",
    "narrow_intervals": "intervals too narrow: it is further from qmle than they allow",
    "resamples_failed": "some resamples could not be fitted",
}


def _doubts(fit: Fit, *more: Note) -> list[str]:
    notes = without_errors([*fit.notes, *more], fit.backend.estimator)
    return [_DOUBTS[note.code] for note in notes if note.code in _DOUBTS]


def _persistence(fit: Fit) -> float:
    return fit.persistence if fit.model.alpha > 0 else math.nan


def _half_life(fit: Fit) -> str:
    if fit.model.alpha > 0 and fit.persistence >= AT_ONE:
        return "no limit"
    return digits(fit.model.half_life if fit.model.alpha > 0 else math.nan, 2)


def _estimate_row(method: Estimator, estimate: Estimate | Missing) -> list[str | Cell]:
    if isinstance(estimate, Missing):
        return [Cell(method.label, method.title), f"Not fitted: {estimate.reason}."]
    fit = estimate.fit

    def cell(name: str, value: float) -> Cell:
        write = digits if name == "omega" else decimals
        low, high = estimate.intervals[name]
        # With alpha at 0, omega trades off freely against beta, and its interval misleads.
        known = math.isfinite(value + low) and (name == "alpha" or fit.model.alpha > 0)
        return Cell(write(value), f"{write(max(low, 0))} to {write(high)}" if known else "")

    remarks = [method.title, *_doubts(fit, *estimate.warnings)]
    if method.uses_autocorrelations and not estimate.resamples:
        remarks.append("intervals may be too narrow")
    return [
        Cell(method.label, "; ".join(remarks)),
        cell("persistence", _persistence(fit)),
        _half_life(fit),
        cell("alpha", fit.model.alpha),
        cell("beta", fit.model.beta if fit.model.alpha > 0 else math.nan),
        cell("omega", fit.model.omega),
    ]


def estimators(found: Analysis) -> Iterator[Block]:
    """Set the estimators side by side."""
    scale, method = found.scale, found.options.method
    fitted = {k.label: one for k, one in found.estimates.items() if isinstance(one, Estimate)}
    yield (
        f"The model, GARCH(1,1), says that each {scale.unit}'s variance is a constant (omega) "
        "plus a share of the last squared move (alpha) plus a share of the last variance (beta). "
        "The persistence is alpha plus beta. These can be estimated in several ways; the "
        f"findings on persistence use the first, {method.label}. If the others are far from it, "
        "the sample is too short, a few extreme moves dominate it, or the model does not suit it."
    )
    if values := [one.fit.persistence for one in fitted.values() if one.fit.model.alpha > 0]:
        low, high = decimals(min(values)), decimals(max(values))
        span = f"are at {low}" if low == high else f"run from {low} to {high}"
        yield Chart(
            "Persistence by estimator",
            f"The estimates {span}. Lines are 95% intervals."
            + " Dotted ones are too narrow." * any(one.too_narrow for one in fitted.values()),
            f"Chart of each estimator's persistence and its interval. They {span}.",
            partial(_charts.persistences, found),
            height=2.6,
        )
    resamples = max((one.resamples for one in fitted.values()), default=0)
    caption = "Under each estimate is its 95% interval. "
    if resamples:
        names = ", ".join(name for name, one in fitted.items() if one.resamples)
        caption += f"Those of {names} come from {resamples} bootstrap resamples, the others from "
        caption += "standard errors. "
    elif found.fit.nobs > MOST_BOOTSTRAPPED:
        caption += "All come from standard errors: the series is too long to bootstrap quickly. "
    if len(values) < len(fitted):
        caption += "Where alpha is 0, beta and the persistence have no meaning. "
    caption += "All assume that the series has no break."
    header = ("Estimator", "Persistence", f"Half-life ({scale.unit}s)", "alpha", "beta")
    omega = "omega (%²)" if scale.percent else "omega (file's units²)"
    yield Grid(
        (*header, omega), [_estimate_row(*item) for item in found.estimates.items()], caption
    )


def overview(found: Analysis) -> Chart:
    """Return the chart that stands with the findings."""
    scale, path = found.scale, np.sqrt(found.headline_fitted.filtered[0])
    return Chart(
        "Volatility over time",
        "",
        f"Line chart of the volatility over time. It ranges from {scale.amount(path.min())} to "
        f"{scale.amount(path.max())} a {scale.unit}.",
        partial(_charts.volatility, found),
        height=2.7,
    )


def volatility(found: Analysis) -> Iterator[Block]:
    """Show how the volatility has moved."""
    variances, residuals = found.headline_fitted.filtered
    scale, series, path = found.scale, found.headline_fitted.lead.history, np.sqrt(variances)

    def row(name: str, value: float, position: int | None = None) -> list[str | Cell]:
        when = "" if position is None or series.dates is None else series.label(position)
        yearly = [scale.bare(scale.annual(value))] if scale.per_year else []
        return [Cell(name, when), scale.bare(value), *yearly]

    low, high = int(path.argmin()), int(path.argmax())
    yield (
        f"Volatility is the standard deviation of the next {scale.noun}, as the "
        f"{found.headline_name} saw it at the time. It jumps after a large move and then sinks "
        "back."
    )
    inside = float(np.mean(np.abs(residuals) <= 2 * path))
    yield Chart(
        f"{scale.noun.capitalize()}s and the expected range",
        f"{inside:.1%} of the {scale.noun}s lie within the band; with normal shocks 95.4% would.",
        "Chart of the returns, within a band of two volatilities on either side of the mean.",
        partial(_charts.bands, found),
    )
    yield Grid(
        ("Volatility", f"A {scale.unit} ({scale.units})")
        + (f"A year ({scale.units})",) * bool(scale.per_year),
        [
            row("Now", found.headline_volatility),
            row("Whole sample", found.sample_volatility),
            row("Lowest", path[low], low),
            row("Highest", path[high], high),
        ],
        f"Yearly figures multiply by the square root of {scale.per_year}, the {scale.step}s in a "
        "year."
        if scale.per_year
        else "Nothing is annualised: the file has no daily, weekly, monthly or quarterly dates.",
    )


def breaks(found: Analysis) -> Iterator[Block]:
    """Show the breaks, and the fits between them."""
    result, scale = found.breaks, found.scale
    yield (
        "When a calm era gives way to a stormy one, a single model reads the change as a shock "
        "that never fades, and overstates the persistence. The test asks whether two models, one "
        "before and one after some point, fit better than chance would allow."
    )
    if isinstance(result, Missing):
        yield result
        return
    shortened = result.fit.nobs < found.fit.nobs
    if shortened:
        yield (
            f"To keep the report quick, only the last {result.fit.nobs:,} of {found.fit.nobs:,} "
            "returns were tested, so the figures here can differ from those for the whole sample. "
            "The command garchmd breaks tests them all."
        )
    where = ", ".join(found.break_label(result, position) for position in result.positions)
    title = "Breaks and the stretches between them" if where else "No break found"
    yield Chart(
        "The evidence of a break is borderline" if result.borderline else title,
        "The place of a break is an estimate, and may be far off if the change is small."
        * bool(where),
        f"Chart of the returns with {f'breaks marked at {where}' if where else 'no break'}.",
        partial(_charts.stretches, found, result),
    )

    def row(name: str, start: int, fit: Fit) -> list[str | Cell]:
        first, last = (found.break_label(result, i) for i in (start, start + fit.nobs - 1))
        return [
            Cell(name, "; ".join([f"{first} to {last}", *_doubts(fit)])),
            decimals(_persistence(fit)) if fit.model.alpha > 0 else "0 (alpha is 0)",
            _half_life(fit),
            scale.bare(float(fit.backend.sample.values.std())),
            f"{fit.nobs:,}",
        ]

    rows = [row("All tested returns" if shortened else "Whole sample", 0, result.fit)]
    if where:
        starts = enumerate(zip((0, *result.positions), result.segments, strict=True), 1)
        rows += [row(f"Stretch {i}", start, fit) for i, (start, fit) in starts]
        average = Cell("Average of the stretches", "weighted by length")
        rows.append([average, decimals(result.persistence_within), "", "", ""])
    resamples = result.resamples
    yield Grid(
        (
            "Fitted to",
            "Persistence",
            f"Half-life ({scale.unit}s)",
            f"Volatility a {scale.unit} ({scale.units})",
            f"{scale.noun.capitalize()}s",
        ),
        rows,
        f"The p-value is {pvalue(result.pvalue)}: the chance of evidence this strong if there were "
        f"no break. It comes from {resamples:,} resamples, so it cannot be below "
        f"{1 / (resamples + 1):.2g}. A break counts at {SIGNIFICANCE} or less."
        + " This is so near that another seed may give the other answer." * result.borderline
        + "".join(f" {note}" for note in result.notes),
    )


def diagnostics(found: Analysis) -> Iterator[Block]:
    """Show what the model has missed."""
    result = found.diagnostics
    yield (
        "Each return, less the mean and divided by its volatility, is a standardised residual or "
        "shock. If GARCH(1,1) is right, its shocks have no pattern left."
    )
    if isinstance(result, Missing):
        yield result
    else:
        checks = (
            ("Is clustering left in the shocks?", result.ljung_box_squares),
            ("Do past shocks predict the size of the next?", result.arch_lm),
            ("Do past shocks predict its direction?", result.ljung_box),
            ("Do the shocks depart from the normal curve?", result.jarque_bera),
        )
        rows: list[list[str | Cell]] = []
        for question, test in checks:
            answer = "Yes" if test.pvalue < SIGNIFICANCE else "No sign"
            answer = "Not tested" if math.isnan(test.pvalue) else answer
            rows.append([Cell(question, test.name.replace("^2", "²")), answer, pvalue(test.pvalue)])
        yield Grid(
            ("Check", "Answer", "p-value"),
            rows,
            f"Yes means a p-value below {SIGNIFICANCE}; the first three tests look {LAGS} "
            f"{found.scale.step}s back. The shocks have a skewness of {digits(result.skewness, 2)} "
            f"and a kurtosis of {digits(result.kurtosis)}, where the normal curve has 0 and 3. "
            "Heavier tails are usual in markets, and make a Value at Risk from the normal curve "
            "too low at high levels.",
        )
    yield Chart(
        "How long large moves echo",
        "The correlation between squared moves. The model's line is often above the sample's when "
        "tails are heavy or the persistence is near 1.",
        "Chart of the autocorrelations of the squared returns, in the sample and in the model.",
        partial(_charts.autocorrelations, found),
        HALF,
    )
    yield Chart(
        "Shocks against the assumed curve",
        "Points below the line on the left are falls worse than the model's curve allows for.",
        "Quantile plot of the standardised residuals against the assumed distribution.",
        partial(_charts.quantiles, found),
        HALF,
    )
