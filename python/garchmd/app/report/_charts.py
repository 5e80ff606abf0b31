"""The report's charts. Each is drawn twice, since one scaled down to a phone cannot be read."""

import base64
import io
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from garchmd.app.report._analysis import Analysis, Missing, Replay
from garchmd.app.report._asymmetry import Asymmetry
from garchmd.breaks import Breaks
from garchmd.evaluation import Comparison, draw_backtest, draw_comparison
from garchmd.plots import (
    BLUE,
    GREY,
    REFERENCE_LINE,
    Axes,
    draw_breaks,
    draw_forecast,
    draw_line,
    mark_breaks,
    tidy,
    time_axis,
)
from garchmd.results import Forecast, draw_autocorrelations, draw_bands, draw_quantiles

WIDE, HALF, NARROW = 9.5, 4.65, 3.6  # inches, of 96 CSS pixels each
COLUMNS = round(96 * WIDE)
_INK = "#3d4752"
_STYLE = {
    "font.size": 9.5,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "text.color": _INK,
    "axes.labelcolor": _INK,
    "axes.edgecolor": GREY,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": _INK,
    "ytick.labelcolor": _INK,
    "svg.fonttype": "none",
    "svg.hashsalt": "garchmd",  # otherwise random identifiers make every page differ
}


@dataclass(frozen=True)
class Chart:
    """A chart yet to be drawn. `draw` takes the axes and their width in pixels."""

    title: str
    caption: str
    alt: str
    draw: Callable[[Axes, int], None]
    width: float = WIDE
    height: float = 3.1


def _image(chart: Chart, width: float) -> str:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, chart.height), layout="constrained")
    ax = figure.add_subplot()
    chart.draw(ax, round(96 * width))
    tidy(ax)
    if labels := ax.get_legend_handles_labels()[1]:
        spacing = {"columnspacing": 1.2, "handlelength": 1.5}
        across = min(len(labels), 6) if width == WIDE else 2
        legend = figure.legend(loc="outside upper left", ncols=across, frameon=False, **spacing)
        for line in legend.get_lines():
            line.set_linewidth(1.6)
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    content = svg.getvalue()
    content = content[content.index(b"<svg") :]  # the doctype names a remote file
    return "data:image/svg+xml;base64," + base64.b64encode(content).decode()


def images(chart: Chart) -> tuple[str, str]:
    """Return a chart for a desktop and for a phone, as data URLs."""
    from matplotlib import style

    # The page should not depend on the user's matplotlibrc, which may ask for TeX or a dark theme.
    with style.context(["default", _STYLE]):
        return _image(chart, chart.width), _image(chart, NARROW)


def persistences(analysis: Analysis, ax: Axes, columns: int) -> None:
    """Draw each estimator's persistence with its interval."""
    fitted = analysis.estimates_with_persistence
    for row, estimate in enumerate(fitted):
        colour = BLUE if estimate.method == analysis.options.method else GREY
        line = ":" if estimate.too_narrow else "-"
        ax.plot(estimate.intervals["persistence"], [row, row], line, color=colour, linewidth=2)
        ax.plot(estimate.fit.persistence, row, "o", color=colour, markersize=6)
    ax.axvline(1, label="1: shocks never fade", **REFERENCE_LINE)
    left, right = ax.get_xlim()
    ax.set_xlim(max(left, -0.02), min(right, 1.25))
    ax.set_yticks(range(len(fitted)), [estimate.method.label for estimate in fitted])
    ax.set(ylim=(len(fitted) - 0.4, -0.6), xlabel="Persistence")


def volatility(analysis: Analysis, ax: Axes, columns: int) -> None:
    """Draw the conditional volatility against the whole sample's, with the breaks."""
    scale, path = analysis.scale, analysis.headline_path
    factor, x = math.sqrt(scale.per_year or 1), time_axis(ax, analysis.series)
    style = {"color": BLUE, "linewidth": 1.1, "label": "Volatility"}
    draw_line(ax, x[-len(path) :], factor * path, columns, **style)
    usual = factor * analysis.sample_volatility
    ax.axhline(usual, label="Whole sample", **REFERENCE_LINE)
    if isinstance(breaks := analysis.breaks, Breaks):
        mark_breaks(ax, x[analysis.untested_count :], breaks.positions, breaks.borderline)
    ax.set_ylim(0, 1.08 * max(factor * path.max(), usual))
    ax.set_ylabel(f"Volatility per {'year' if scale.per_year else scale.unit} ({scale.units})")


def _label_returns(analysis: Analysis, ax: Axes) -> None:
    scale = analysis.scale
    ax.set_ylabel(f"{scale.noun.capitalize()} per {scale.unit} ({scale.units})")


def bands(analysis: Analysis, ax: Axes, columns: int) -> None:
    """Draw the returns between their volatility bands."""
    draw_bands(ax, analysis.headline_fitted, columns)
    _label_returns(analysis, ax)


def stretches(analysis: Analysis, breaks: Breaks, ax: Axes, columns: int) -> None:
    """Draw the returns that were tested for breaks, with the breaks."""
    draw_breaks(ax, breaks.fit.backend.sample, breaks.positions, breaks.borderline, columns)
    _label_returns(analysis, ax)
    if analysis.series.dates is None and analysis.untested_count:
        ax.set_xlabel(f"Observation, among the last {breaks.fit.nobs:,}")


def outlook(analysis: Analysis, forecast: Forecast, ax: Axes, columns: int) -> None:
    """Draw the forecast."""
    draw_forecast(ax, forecast.volatility, forecast.long_run_variance)
    scale = analysis.scale
    ax.set_xlabel(f"{scale.step.capitalize()}s ahead")
    ax.set_ylabel(f"Volatility per {scale.unit} ({scale.units})")


def exceptions(analysis: Analysis, replay: Replay, ax: Axes, columns: int) -> None:
    """Draw the backtest of the headline Value at Risk."""
    draw_backtest(replay.test, ax, columns)
    _label_returns(analysis, ax)


def autocorrelations(analysis: Analysis, ax: Axes, columns: int) -> None:
    """Draw the sample's and the model's autocorrelations."""
    draw_autocorrelations(ax, analysis.fit.backend)
    ax.set_xlabel(f"{analysis.scale.step.capitalize()}s apart")


def quantiles(analysis: Analysis, ax: Axes, columns: int) -> None:
    """Draw the residual quantiles."""
    draw_quantiles(ax, analysis.fit.backend)


def gains(analysis: Analysis, comparison: Comparison, ax: Axes, columns: int) -> None:
    """Draw each model's running gain."""
    draw_comparison(ax, comparison, columns)
    ax.set_ylabel("Gain in QLIKE")  # the usual label is too long for a phone


def impact(analysis: Analysis, result: Asymmetry, ax: Axes, columns: int) -> None:
    """Draw the next volatility against the last move."""
    scale, moves = analysis.scale, result.usual * np.linspace(-4, 4, 161)
    after = np.sqrt(result.fit.model.news_impact(moves, variance=result.usual**2))
    ax.plot(moves, after, color=BLUE, linewidth=1.8, label="After the move")
    ax.axhline(result.usual, label="Before it", **REFERENCE_LINE)
    ax.set_xlabel(f"{scale.noun.capitalize()}, less its mean ({scale.units})")
    ax.set_ylabel(f"Volatility per {scale.unit} ({scale.units})")


def drawings(analysis: Analysis) -> dict[str, Callable[[Axes, int], None]]:
    """Return each chart that the analysis allows, by the name of the function that draws it."""
    plain = [volatility, bands, autocorrelations, quantiles]
    if analysis.estimates_with_persistence:
        plain.append(persistences)
    of_parts: dict[Callable[..., None], object] = {
        stretches: analysis.breaks,
        outlook: analysis.forecast,
        gains: analysis.comparison,
        impact: analysis.asymmetry,
        exceptions: analysis.headline_replay,
    }
    return {draw.__name__: partial(draw, analysis) for draw in plain} | {
        draw.__name__: partial(draw, analysis, part)
        for draw, part in of_parts.items()
        if not isinstance(part, Missing)
    }
