"""The page on a portfolio: the figure, who contributes to it, and whether it has held."""

import os
from collections.abc import Sequence
from functools import partial
from importlib.resources import files

from garchmd.app.report._charts import Chart, images
from garchmd.app.report._page import jinja_environment
from garchmd.base import version
from garchmd.evaluation import BASEL_WINDOW, TOO_FEW
from garchmd.portfolios import Figures, PortfolioBacktest, amount_text, draw_gains

MOST_SHOWN = 15
# These can make the figure wrong, so they stand above it.
_GRAVE = (
    *("stale", "no_variation", "failed_fits", "other_units", "far_from_garch", "split", "bad_tick"),
    *("several_currencies", "order", "order_unknown", "rate_as_prices", "level_as_returns"),
    "unstable_shortfall",
)


def _signed(text: str) -> str:
    return "\N{MINUS SIGN}" + text[1:] if text.startswith("-") else text


def _amount(figures: Figures, value: float) -> str:
    if figures.kind == "money":
        return _signed(amount_text(value) if figures.gross < 1e5 else f"{round(value):,}")
    share = 100 * value if figures.kind.startswith("fractions") else value
    return _signed(f"{round(share, 3) + 0:.{2 if abs(share) >= 0.1 else 3}f}%")


def _share(value: float | None) -> str:
    return "" if value is None else _signed(f"{round(value, 3) + 0:.1%}")  # + 0 turns -0.0 into 0.0


def _bars(values: Sequence[float]) -> list[tuple[float, float]]:
    """Return each bar's start and length, in percent of the room, around a common zero."""
    low, high = min(*values, 0), max(*values, 0)
    unit = 100 / (high - low or 1)
    return [(round((min(v, 0) - low) * unit, 1), round(abs(v) * unit, 1)) for v in values]


def _source(paths: Sequence[str]) -> str:
    """Name files without their folders, as pages get shared."""
    names = ["standard input" if p == "-" else os.path.basename(os.path.abspath(p)) for p in paths]
    return ", ".join(names) if len(names) <= 3 else f"{len(names):,} files"


def render_portfolio(
    figures: Figures,
    test: PortfolioBacktest | None,
    prices: Sequence[str],
    weights: str,
    title: str | None,
    seed: int,
) -> str:
    """Return the HTML page on a portfolio. `prices` and `weights` are the files' paths."""
    environment, folder = jinja_environment(), files(__package__)
    environment.filters |= {"amount": partial(_amount, figures), "share": _share}
    parts, notes = figures.largest(MOST_SHOWN), [*figures.notes, *(test.notes if test else ())]
    # The rest together would dwarf every bar.
    sizes = [0 if part.volatility is None else part.value_at_risk for part in parts]
    styles = [(folder / name).read_text("utf-8") for name in ("page.css", "portfolio.css")]
    constants = {"BASEL_WINDOW": BASEL_WINDOW, "TOO_FEW": TOO_FEW}
    page: str = environment.get_template("portfolio.html", globals=constants).render(
        figures=figures,
        title=title or ("Portfolio" if weights == "-" else _source([weights])),
        prices=_source(prices),
        weights=_source([weights]),
        warnings=[note for note in figures.notes if note.code in _GRAVE],
        notes=[note for note in notes if note.code not in _GRAVE or note not in figures.notes],
        rows=list(zip(parts, _bars(sizes), strict=True)),
        test=test,
        drawn=test and images(Chart("", "", "", partial(draw_gains, test))),
        seed=seed,
        version=version(),
        style="".join(styles).splitlines(),
    )
    return page
