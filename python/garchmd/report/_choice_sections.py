"""The sections on the choice of model: which has forecast best, and whether signs matter."""

from collections.abc import Iterator
from functools import partial

from garchmd.base import percent
from garchmd.report import _charts
from garchmd.report._analysis import Analysis, Missing
from garchmd.report._asymmetry import SHOCK
from garchmd.report._blocks import Block, Cell, Grid
from garchmd.report._charts import Chart
from garchmd.report._scale import digits, pvalue

_WHAT = {
    "garch": "the classic model",
    "gjr": "falls may weigh more",
    "tarch": "the same, milder on the largest moves",
    "figarch": "shocks fade slowly",
    "gjr+range": "with the high and low",
    "tarch+range": "with the high and low",
    "blend": "the recommended average",
}


def contest(found: Analysis) -> Iterator[Block]:
    """Show which forecast has been best for this series."""
    result, scale = found.comparison, found.scale
    if isinstance(result, Missing):
        yield result
        return
    roll, rows, (first, *_) = result.rollings[result.best], result._rows(), result.qlike
    text = (
        f"Each model forecast each {scale.unit}'s variance from earlier returns alone, refitted to "
        f"the latest {roll.window:,} every {scale.steps(roll.step)}. {result.conclusion}"
    )
    if result.best != "blend":
        text += " The blend is still what is recommended, since a past winner is partly lucky."
        if "blend" not in result.confidence_set:
            text += " But here it clearly trailed: "
            text += f"garchmd risk --model {result.best} --method qmle-t uses the winner."
    yield text
    yield from (note.message for note in result.notes)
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
                Cell(f"{row['rate']:.2%}", result.backtests[name]._on_number),
            )
            for name, row in rows.items()
        ],
        "The error is the mean QLIKE loss, so lower is better. Those that could be the best form "
        "the 90% model confidence set. All models have Student t shocks.",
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
    tested = f" (p-value {pvalue(result.pvalue)})" if result.pvalue >= 0 else ""
    yield (
        f"{answer}{tested}. From a volatility of {amount(result.usual)}, a fall of "
        f"{amount(SHOCK * result.usual)} takes it to {amount(result.after_fall)} and a rise of "
        f"that size to {amount(result.after_rise)}, by the GJR model. The blend allows for this."
    )
    yield Chart(
        "The next volatility after each move",
        "",
        f"Line chart of the next volatility: {digits(result.after_fall)} after a fall and "
        f"{digits(result.after_rise)} after a rise of one size.",
        partial(_charts.impact, found, result),
        height=2.7,
    )
