"""Putting the report together, as HTML or as data.

The page is ``page.html``. Its sections are worded in ``sections.html``, with the markup of
``blocks.html``, the tables of `_tables` and the drawings of `_charts`.
"""

import math
import os
import re
from dataclasses import asdict
from importlib.resources import files
from typing import Any

from garchmd.app.report import _tables
from garchmd.app.report._analysis import LAGS, MAX_BOOTSTRAPPED, Analysis, Loss, Missing, attempt
from garchmd.app.report._charts import COLUMNS, HALF, Chart, drawings, images
from garchmd.app.report._findings import findings
from garchmd.app.report._notes import WORDING, notes, units
from garchmd.app.report._scale import decimals, digits, pvalue
from garchmd.base import percent, progress_bar, require, version
from garchmd.evaluation import SIGNIFICANCE
from garchmd.fitting import FEWEST_BLENDED

# The names that the templates use besides the results
_GLOBALS = {
    "COLUMNS": COLUMNS,
    "FEWEST_BLENDED": FEWEST_BLENDED,
    "HALF": HALF,
    "LAGS": LAGS,
    "MAX_BOOTSTRAPPED": MAX_BOOTSTRAPPED,
    "SIGNIFICANCE": SIGNIFICANCE,
    "Chart": Chart,
    "tables": _tables,
    "around_dates": re.compile(r"(\d{4}-\d\d-\d\d)").split,  # so that no line ends within a date
}


def check_extras() -> None:
    """Raise an error that says what to install, if a package that the page needs is missing."""
    for module in ("jinja2", "matplotlib"):
        require(module, "the report", "report")


def _printable(value: object) -> object:
    """Blank the control characters of a name, such as those that reverse the text after it."""
    if type(value) is not str or value.isprintable():
        return value
    return "".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in value)


def jinja_environment() -> Any:
    """Return a Jinja environment that loads this package's templates and escapes their values."""
    jinja2 = require("jinja2", "the report", "report")
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (files(__package__) / name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    environment.filters |= {write.__name__: write for write in (decimals, digits, percent, pvalue)}
    return environment


def render(analysis: Analysis, path: str, title: str | None = None) -> str:
    """Return the page. It names the file at `path` without its folder, as pages get shared."""
    environment = jinja_environment()
    environment.tests |= {"Missing": lambda x: isinstance(x, Missing), "finite": math.isfinite}
    environment.filters |= {"amount": analysis.scale.amount, "commas": "{:,}".format}
    source = "standard input" if path == "-" else os.path.basename(path)
    remarks, description, charts = notes(analysis), analysis.returns.description, drawings(analysis)
    with progress_bar(analysis.options.progress, len(charts), "Drawing") as tick:

        def draw(chart: Chart) -> tuple[str, str] | Missing:
            drawn = attempt(images, chart)
            tick(1)
            return drawn

        page: str = environment.get_template("page.html", globals=_GLOBALS).render(
            analysis=analysis,
            source=source,
            title=title,
            description=description if path == "-" else description.replace(path, source),
            findings=findings(analysis),
            warnings=[note for note in remarks if note.code in WORDING["grave"]],
            notes=[note for note in remarks if note.code not in WORDING["grave"]],
            units=units(analysis),
            drawings=charts,
            draw=draw,
            version=version(),
        )
    return page


def as_data(analysis: Analysis) -> dict[str, Any]:
    """Return the findings with the numbers behind them. A missing part holds only its reason.

    The numbers keep the units of the returns, whatever the page shows.
    """
    scale, model, breaks, replay = (
        analysis.scale,
        analysis.fit.model,
        analysis.breaks,
        analysis.replay,
    )
    since, best = analysis.loss_since_break, analysis.recommended
    contest, signs = analysis.comparison, analysis.asymmetry

    def losses(loss: Loss) -> dict[str, Any]:
        sizes = ("value_at_risk", "expected_shortfall")
        return asdict(loss) | {name: getattr(loss, name) / scale.factor for name in sizes}

    return {
        "series": analysis.returns.name,
        "nobs": analysis.fit.nobs,
        "method": analysis.options.method.label,
        "units": "percent" if scale.source == "percent" else "file",
        "to_percent": scale.factor if scale.percent else None,
        "step": scale.step,
        "steps_per_year": scale.per_year,
        "findings": [asdict(finding) for finding in findings(analysis)],
        "recommended": asdict(best) if isinstance(best, Missing) else best.as_data(scale.factor),
        "comparison": asdict(contest)
        if isinstance(contest, Missing)
        else {
            "best": contest.best,
            "confidence_set": contest.confidence_set,
            "qlike_change": {name: row["qlike_change"] for name, row in contest.to_dict().items()},
        },
        "asymmetry": asdict(signs)
        if isinstance(signs, Missing)
        else {
            "stronger": signs.stronger,
            "gamma": signs.fit.params["gamma"],
            "pvalue": signs.pvalue,
        },
        "volatility": {
            "next": analysis.volatility / scale.factor,
            "next_annualised": scale.annual(analysis.volatility) / scale.factor,
            "sample": analysis.sample_volatility / scale.factor,
        },
        "persistence": {
            "estimate": model.persistence if model.alpha > 0 else None,
            "interval": analysis.interval,
            "half_life": model.half_life if model.alpha > 0 else None,
            "clustering_pvalue": analysis.clustering.pvalue,
        },
        "breaks": asdict(breaks)
        if isinstance(breaks, Missing)
        else {
            "nobs": breaks.fit.nobs,
            "pvalue": breaks.pvalue,
            "resamples": breaks.resamples,
            "borderline": breaks.borderline,
            "at": analysis.break_labels,
            "persistence_full": breaks.persistence_full,
            "persistence_within": breaks.persistence_within,
        },
        "level": analysis.options.level,
        "side": analysis.options.side,
        "losses": [losses(loss) for loss in analysis.losses],
        "loss_since_break": losses(since) if since else None,
        "backtest": asdict(replay)
        if isinstance(replay, Missing)
        else {
            "window": replay.rolling.window,
            "step": replay.rolling.step,
            **asdict(replay.tests[analysis.losses[0].method]),
        },
        "notes": [asdict(note) for note in notes(analysis)],
    }
