"""The figures in the report's tables. Their captions are in ``sections.html``."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from garchmd.app.report._analysis import Analysis, Estimate, Loss, Missing, Replay
from garchmd.app.report._notes import WORDING
from garchmd.app.report._scale import HOLDING, Scale, decimals, digits, pvalue
from garchmd.base import HypothesisTest, Note, percent
from garchmd.breaks import AT_ONE, Breaks
from garchmd.estimators import Estimator
from garchmd.evaluation import BASEL_WINDOW, SIGNIFICANCE, TOO_FEW, Backtest, Comparison
from garchmd.fitting import FEWEST_BLENDED
from garchmd.notes import without_errors
from garchmd.results import Diagnostics, Fit, Forecast


class Cell(NamedTuple):
    """A table's cell with a smaller second line."""

    text: str
    below: str = ""


Row: TypeAlias = Sequence[str | Cell]


class Grid(NamedTuple):
    """A table whose first column names the rows. A short row's last cell spans the rest."""

    header: Sequence[str]
    rows: Sequence[Row]


def _doubts(fit: Fit, *warnings: Note) -> list[str]:
    """List what is wrong with a fit, each fault in a few words."""
    notes = without_errors([*fit.notes, *warnings], fit.backend.estimator)
    return [WORDING["doubts"][note.code] for note in notes if note.code in WORDING["doubts"]]


def _half_life(fit: Fit) -> str:
    if fit.model.alpha > 0 and fit.persistence >= AT_ONE:
        return "no limit"
    return digits(fit.model.half_life if fit.model.alpha > 0 else math.nan, 2)


def _estimate_row(method: Estimator, estimate: Estimate | Missing) -> Row:
    if isinstance(estimate, Missing):
        return [Cell(method.label, method.title), f"Not fitted: {estimate.reason}."]
    model = estimate.fit.model

    def cell(name: str) -> Cell:
        write = digits if name == "omega" else decimals
        value, (low, high) = getattr(model, name), estimate.intervals[name]
        # With alpha at 0, beta means nothing. Omega trades off against it, so has no interval.
        if name != "alpha" and not model.alpha > 0:
            return Cell(write(value if name == "omega" else math.nan))
        interval = f"{write(max(low, 0))} to {write(high)}"
        return Cell(write(value), interval if math.isfinite(value + low) else "")

    remarks = [method.title, *_doubts(estimate.fit, *estimate.warnings)]
    if method.uses_autocorrelations and not estimate.resamples:
        remarks.append("intervals may be too narrow")
    name, parameters = Cell(method.label, "; ".join(remarks)), map(cell, ("alpha", "beta", "omega"))
    return [name, cell("persistence"), _half_life(estimate.fit), *parameters]


def estimators(analysis: Analysis) -> Grid:
    """Tabulate each estimator's fit of GARCH(1,1), with its intervals."""
    half_life, omega = f"Half-life ({analysis.scale.unit}s)", f"omega ({analysis.scale.units}²)"
    rows = [_estimate_row(method, estimate) for method, estimate in analysis.estimates.items()]
    return Grid(("Estimator", "Persistence", half_life, "alpha", "beta", omega), rows)


def volatility(analysis: Analysis) -> Grid:
    """Tabulate the current, the usual, the lowest and the highest volatility."""
    scale, path = analysis.scale, analysis.headline_path
    series = analysis.headline_fitted.lead.history
    values = {Cell("Now"): analysis.headline_volatility}
    values[Cell("Whole sample")] = analysis.sample_volatility
    for name, position in (("Lowest", int(path.argmin())), ("Highest", int(path.argmax()))):
        values[Cell(name, "" if series.dates is None else series.label(position))] = path[position]
    factors = {scale.unit: 1, "year": scale.annual(1)} if scale.per_year else {scale.unit: 1}
    return Grid(
        ("Volatility", *(f"A {period} ({scale.units})" for period in factors)),
        [[name, *(scale.bare(v * f) for f in factors.values())] for name, v in values.items()],
    )


def stretches(analysis: Analysis, breaks: Breaks) -> Grid:
    """Tabulate the fit to all tested returns, and the fit to each stretch between breaks."""
    scale = analysis.scale

    def row(name: str, start: int, fit: Fit) -> Row:
        first, last = analysis.tested_label(start), analysis.tested_label(start + fit.nobs - 1)
        return [
            Cell(name, "; ".join([f"{first} to {last}", *_doubts(fit)])),
            decimals(fit.persistence) if fit.model.alpha > 0 else "0 (alpha is 0)",
            _half_life(fit),
            scale.bare(float(fit.backend.sample.values.std())),
            f"{fit.nobs:,}",
        ]

    rows = [row("All tested returns" if analysis.untested_count else "Whole sample", 0, breaks.fit)]
    if breaks.positions:
        starts = enumerate(zip((0, *breaks.positions), breaks.segments, strict=True), 1)
        rows += [row(f"Stretch {i}", start, fit) for i, (start, fit) in starts]
        average = Cell("Average of the stretches", "weighted by length")
        rows.append([average, decimals(breaks.persistence_within), "", "", ""])
    in_units = f"Half-life ({scale.unit}s)", f"Volatility a {scale.unit} ({scale.units})"
    return Grid(("Fitted to", "Persistence", *in_units, f"{scale.noun.capitalize()}s"), rows)


def outlook(scale: Scale, forecast: Forecast) -> Grid:
    """Tabulate the forecast volatility of some single steps, and of the sums up to them."""
    single, summed = forecast.volatility, forecast.cumulative_variance**0.5
    header = (
        f"{scale.step.capitalize()}s ahead",
        f"Volatility of that {scale.unit} ({scale.units})",
        f"Of the whole {scale.noun} until then ({scale.units})",
    )
    steps = sorted({1, 5, 10, 20, len(single)})
    rows = [(str(k), scale.bare(single[k - 1]), scale.bare(summed[k - 1])) for k in steps]
    return Grid(header, rows)


def models(comparison: Comparison, level: float) -> Grid:
    """Tabulate how well each model has forecast, against the first."""
    baseline, rows = next(iter(comparison.qlike)), list[Row]()
    for name, scores in comparison.to_dict().items():
        change = f"{scores['qlike_change']:+.3f}".replace("-", "\N{MINUS SIGN}")
        model, error = Cell(name, WORDING["models"][name]), "0" if name == baseline else change
        answer = "yes" if scores["in_confidence_set"] else "no"
        broken = Cell(f"{scores['rate']:.2%}", comparison.backtests[name].verdict_on_number)
        rows.append((model, error, Cell(answer, f"p-value {pvalue(scores['mcs_pvalue'])}"), broken))
    risk = f"{percent(level)} Value at Risk broken"
    return Grid(("Model", f"Error against {baseline}", "Could it be the best?", risk), rows)


def losses(analysis: Analysis) -> Grid:
    """Tabulate the Value at Risk and the expected shortfall, the headline figure first."""
    scale = analysis.scale

    def cell(loss: float) -> Cell:
        money = f"{scale.money(loss)} on {HOLDING:,}" if scale.percent else ""
        return Cell(scale.bare(loss), money)

    def row(loss: Loss, remark: str = "", is_blend: bool = False) -> Row:
        name = f"Next {scale.step if loss.horizon == 1 else scale.steps(loss.horizon)}{remark}"
        model = f"the {analysis.headline_name}" if is_blend else "GARCH(1,1)"
        source = f"by {model}, with {analysis.shocks(loss.method, is_blend)} ({loss.method})"
        return [Cell(name, source), cell(loss.value_at_risk), cell(loss.expected_shortfall)]

    rows = [row(loss, is_blend=True) for loss in analysis.blend_losses] if analysis.leader else []
    rows += map(row, analysis.losses)
    if analysis.loss_since_break:
        rows.append(row(analysis.loss_since_break, f", from the returns {analysis.last_stretch}"))
    in_units = f"Value at Risk ({scale.units})", f"Expected shortfall ({scale.units})"
    return Grid(("Loss over the", *in_units), rows)


def _judged(test: HypothesisTest, verdict: str) -> Cell:
    """Give a p-value with its meaning, or none where too few exceptions stand behind it."""
    return Cell(pvalue(math.nan if verdict == TOO_FEW else test.pvalue), verdict)


def _backtest_column(test: Backtest) -> Row:
    return (
        f"{test.exceptions:,} ({test.rate:.2%})",
        _judged(test.kupiec, test.verdict_on_number),
        _judged(test.independence, test.verdict_on_spacing),
        _judged(test.shortfall, test.verdict_on_shortfall),
        Cell(test.traffic_light, f"{test.recent_exceptions} exceeded"),
    )


def backtests(analysis: Analysis, replay: Replay) -> Grid:
    """Tabulate the headline backtest, and beside it those of GARCH(1,1)."""
    first, tests = replay.test, list(replay.tests.values())
    names = [f"With {analysis.shocks(test.method, bool(analysis.leader))}" for test in tests]
    if analysis.leader and isinstance(analysis.replay, Replay):
        tests += analysis.replay.tests.values()
        is_blended = replay.rolling.window >= FEWEST_BLENDED
        names = [f"The {analysis.headline_name}" if is_blended else "The moving average"]
        names += [f"GARCH(1,1), with {analysis.shocks(test.method)}" for test in tests[1:]]
    checks = (
        Cell("Exceptions", f"{digits(first.expected, 2)} expected in {first.nobs:,} forecasts"),
        Cell("Is their number right?", "p-value, Kupiec"),
        Cell("Are they spread out?", "p-value, Christoffersen"),
        Cell("Is the shortfall large enough?", "p-value, McNeil and Frey"),
        Cell("Basel traffic light", f"the last {min(first.nobs, BASEL_WINDOW)} forecasts"),
    )
    return Grid(("Check", *names), list(zip(checks, *map(_backtest_column, tests), strict=True)))


def diagnostics(checks: Diagnostics) -> Grid:
    """Tabulate the tests of the standardised residuals."""
    questions = {
        "Is clustering left in the shocks?": checks.ljung_box_squares,
        "Do past shocks predict the size of the next?": checks.arch_lm,
        "Do past shocks predict its direction?": checks.ljung_box,
        "Do the shocks depart from the normal curve?": checks.jarque_bera,
    }
    rows: list[Row] = []
    for question, test in questions.items():
        answer = "Yes" if test.pvalue < SIGNIFICANCE else "No sign"
        answer = "Not tested" if math.isnan(test.pvalue) else answer
        rows.append([Cell(question, test.name.replace("^2", "²")), answer, pvalue(test.pvalue)])
    return Grid(("Check", "Answer", "p-value"), rows)
