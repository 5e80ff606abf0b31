"""The sections on the choice of model: which has forecast best, and whether signs matter."""

from collections.abc import Iterator
from functools import partial

from garchmd.app.report import _charts
from garchmd.app.report._analysis import Analysis, Missing
from garchmd.app.report._asymmetry import SHOCK
from garchmd.app.report._blocks import Block, Cell, Grid
from garchmd.app.report._charts import Chart
from garchmd.app.report._scale import digits, pvalue
from garchmd.base import percent
from garchmd.evaluation import SIGNIFICANCE, Comparison
from garchmd.fitting import FEWEST_BLENDED

_WHAT = {
    "garch": "the classic model",
    "gjr": "falls may weigh more",
    "tarch": "the same, milder on the largest moves",
    "figarch": "shocks fade slowly",
    "gjr+range": "with the high and low",
    "tarch+range": "with the high and low",
    "blend": "the recommended average",
}


def _advice(result: Comparison) -> str:
    """Say what follows for the blend, by the same test as the conclusion."""
    if result.best == "blend":
        return ""
    if "blend" in result.confidence_set:
        return " So the blend stays the recommendation: a lead within chance seldom lasts."
    return (
        " The blend trailed by more than chance here, so compare its figures with those of "
        f"garchmd risk --model {result.best} --method qmle-t."
    )


def contest(found: Analysis) -> Iterator[Block]:
    """Show which forecast has been best for this series."""
    result, scale = found.comparison, found.scale
    if isinstance(result, Missing):
        yield result
        return
    roll, rows, (first, *_) = result.rollings[result.best], result.to_dict(), result.qlike
    yield (
        f"Each model forecast each {scale.unit}'s variance from earlier returns alone, refitted to "
        f"the latest {roll.window:,} every {scale.steps(roll.step)}. {result.conclusion}"
        + _advice(result)
    )
    for note in result.notes:
        is_simple = note.code == "simple_forecast" and roll.window < FEWEST_BLENDED
        yield "On so few returns the blend is its moving average alone." if is_simple else str(note)
    yield Chart(
        "Running gain in accuracy",
        f"A line rises while its model forecasts better than {first}.",
        f"Line chart of each model's running gain over {first}; {result.best} ends highest.",
        partial(_charts.gains, result),
    )
    level = percent(found.options.level)
    yield Grid(
        (
            "Model",
            f"Error against {first}",
            "Could it be the best?",
            f"{level} Value at Risk broken",
        ),
        [
            (
                Cell(name, _WHAT[name]),
                "0"
                if name == first
                else f"{row['qlike_change']:+.3f}".replace("-", "\N{MINUS SIGN}"),
                Cell(
                    "yes" if row["in_confidence_set"] else "no",
                    f"p-value {pvalue(row['mcs_pvalue'])}",
                ),
                Cell(f"{row['rate']:.2%}", result.backtests[name].verdict_on_number),
            )
            for name, row in rows.items()
        ],
        "The error is the mean QLIKE loss, so lower is better. Those that could be the best form "
        "the 90% model confidence set. The single models have Student t shocks.",
    )


def signs(found: Analysis) -> Iterator[Block]:
    """Say whether falls raise the volatility more than rises."""
    result, amount = found.asymmetry, found.scale.amount
    if isinstance(result, Missing):
        yield result
        return
    answer = {
        "falls": "Falls raise the volatility more than rises do",
        "rises": "Rises raise the volatility more than falls do",
        None: "There is no clear sign that falls and rises move the volatility differently",
    }[result.stronger]
    if not result.stronger and result.pvalue < SIGNIFICANCE:
        more, less = ("falls", "rises")[:: 1 if result.after_fall > result.after_rise else -1]
        answer = f"There is some sign that {more} raise the volatility more than {less} do"
    members = found.leader.blend.fits if found.leader else {}
    allowance = ""
    if result.pvalue < SIGNIFICANCE:
        allowance = " The findings do not allow for this."
        if "gjr" in members or "tarch" in members:
            allowance = " The blend allows for this."
    tested = f" (p-value {pvalue(result.pvalue)})" if result.pvalue >= 0 else ""
    yield (
        f"{answer}{tested}. From a volatility of {amount(result.usual)}, a fall of "
        f"{amount(SHOCK * result.usual)} takes it to {amount(result.after_fall)} and a rise of "
        f"that size to {amount(result.after_rise)}, by the GJR model.{allowance}"
    )
    yield Chart(
        "The next volatility after each move",
        "",
        f"Line chart of the next volatility: {digits(result.after_fall)} after a fall and "
        f"{digits(result.after_rise)} after a rise of one size.",
        partial(_charts.impact, found, result),
        height=2.7,
    )
