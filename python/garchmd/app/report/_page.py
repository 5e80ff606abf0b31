"""Putting the report together, as HTML or as data."""

import os
import re
from dataclasses import asdict
from importlib.resources import files
from typing import Any

from garchmd.app.report import _choice_sections, _model_sections, _risk_sections
from garchmd.app.report._analysis import Analysis, Loss, Missing, attempt
from garchmd.app.report._blocks import Cell, Grid, Section
from garchmd.app.report._charts import COLUMNS, WIDE, Chart, images
from garchmd.app.report._findings import findings
from garchmd.app.report._notes import is_grave, notes, units
from garchmd.base import progress_bar, require, version

_SECTIONS = (
    ("persistence", "Estimators", _model_sections.estimators),
    ("volatility", "Volatility", _model_sections.volatility),
    ("breaks", "Breaks", _model_sections.breaks),
    ("forecast", "Forecast", _risk_sections.forecast),
    ("models", "Which forecast has been best", _choice_sections.contest),
    ("signs", "Falls and rises", _choice_sections.signs),
    ("loss", "Value at Risk", _risk_sections.losses),
    ("backtest", "Backtest", _risk_sections.backtest),
    ("diagnostics", "Diagnostics", _model_sections.diagnostics),
)


def check_extras() -> None:
    """Raise the one-line hint if the page could not be made."""
    for module in ("jinja2", "matplotlib"):
        require(module, "the report", "report")


def _printable(value: object) -> object:
    """Blank the control characters of a name, such as those that reverse the text after it."""
    if type(value) is not str or value.isprintable():
        return value
    return "".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in value)


def render(found: Analysis, path: str, title: str | None = None) -> str:
    """Return the page. It names the file at `path` without its folder, as pages get shared."""
    jinja2, folder = require("jinja2", "the report", "report"), files("garchmd.app.report")
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    for kind in (Cell, Chart, Grid, Missing):
        environment.tests[kind.__name__] = lambda value, kind=kind: isinstance(value, kind)
    sections = [Section(key, title, list(blocks(found))) for key, title, blocks in _SECTIONS]
    charts = [_model_sections.overview(found)]
    charts += [block for part in sections for block in part.blocks if isinstance(block, Chart)]
    drawn = {}
    with progress_bar(found.options.progress, len(charts), "Drawing") as tick:
        for chart in charts:
            drawn[chart] = attempt(images, chart)
            tick(1)
    remarks, source, description = notes(found), "standard input", found.returns.description
    if path != "-":
        source = os.path.basename(path)
        description = description.replace(path, source)
    page: str = environment.from_string((folder / "page.html").read_text("utf-8")).render(
        found=found,
        source=source,
        title=title,
        description=description,
        findings=findings(found),
        around_dates=re.compile(r"(\d{4}-\d\d-\d\d)").split,  # so that no line ends within one
        warnings=[note for note in remarks if is_grave(note)],
        notes=[note for note in remarks if not is_grave(note)],
        units=units(found),
        sections=sections,
        overview=charts[0],
        drawn=drawn,
        wide=WIDE,
        thinned=found.fit.nobs > 2 * COLUMNS,
        version=version(),
        style=(folder / "page.css").read_text("utf-8").splitlines(),
    )
    return page


def as_data(found: Analysis) -> dict[str, Any]:
    """Return the findings with the numbers behind them. A missing part holds only its reason.

    The numbers keep the units of the returns, whatever the page shows.
    """
    scale, model, breaks, replay = found.scale, found.fit.model, found.breaks, found.replay
    since, best = found.loss_since_break, found.recommended
    contest, signs = found.comparison, found.asymmetry

    def losses(loss: Loss) -> dict[str, Any]:
        sizes = ("value_at_risk", "expected_shortfall")
        return asdict(loss) | {name: getattr(loss, name) / scale.factor for name in sizes}

    return {
        "series": found.returns.name,
        "nobs": found.fit.nobs,
        "method": found.options.method.label,
        "units": "percent" if scale.source == "percent" else "file",
        "to_percent": scale.factor if scale.percent else None,
        "step": scale.step,
        "steps_per_year": scale.per_year,
        "findings": [asdict(finding) for finding in findings(found)],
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
            "next": found.volatility / scale.factor,
            "next_annualised": scale.annual(found.volatility) / scale.factor,
            "sample": found.sample_volatility / scale.factor,
        },
        "persistence": {
            "estimate": model.persistence if model.alpha > 0 else None,
            "interval": found.interval,
            "half_life": model.half_life if model.alpha > 0 else None,
            "clustering_pvalue": found.clustering.pvalue,
        },
        "breaks": asdict(breaks)
        if isinstance(breaks, Missing)
        else {
            "nobs": breaks.fit.nobs,
            "pvalue": breaks.pvalue,
            "resamples": breaks.resamples,
            "borderline": breaks.borderline,
            "at": [found.break_label(breaks, position) for position in breaks.positions],
            "persistence_full": breaks.persistence_full,
            "persistence_within": breaks.persistence_within,
        },
        "level": found.options.level,
        "side": found.options.side,
        "losses": [losses(loss) for loss in found.losses],
        "loss_since_break": losses(since) if since else None,
        "backtest": asdict(replay)
        if isinstance(replay, Missing)
        else {
            "window": replay.rolling.window,
            "step": replay.rolling.step,
            **asdict(replay.tests[found.losses[0].method]),
        },
        "notes": [asdict(note) for note in notes(found)],
    }
