"""The sections on what is to come: the forecast, the Value at Risk and its backtest."""

import math
from collections.abc import Iterator
from functools import partial

from garchmd.app.report import _charts
from garchmd.app.report._analysis import FEWEST_IN_TAIL, Analysis, Loss, Missing, Replay
from garchmd.app.report._blocks import Block, Cell, Grid
from garchmd.app.report._charts import Chart
from garchmd.app.report._findings import shocks, since_break
from garchmd.app.report._scale import HOLDING, digits, pvalue
from garchmd.base import HypothesisTest, percent
from garchmd.evaluation import BASEL_WINDOW, SIGNIFICANCE, TOO_FEW
from garchmd.fitting import FEWEST_BLENDED
from garchmd.forecast import FEWEST_FILTERED

_TOLD_ELSEWHERE = ("failed_fits", "like_prices")


def forecast(found: Analysis) -> Iterator[Block]:
    """Show where the volatility is expected to go."""
    result, scale = found.forecast, found.scale
    if isinstance(result, Missing):
        yield result
        return
    path, level = result.volatility, math.sqrt(result.long_run_variance)
    text = (
        f"The {found.headline_name} expects a volatility of {scale.amount(path[0])} {scale.next}, "
        "and of "
        f"{scale.amount(path[-1])} a {scale.unit} in {scale.steps(len(path))}. "
    )
    if found.leader and list(found.leader.blend.fits) == ["ewma"]:
        text += "It has no long-run level to return to, so its forecast is flat. "
    elif math.isfinite(level):
        text += f"In the long run it tends to {scale.amount(level)} a {scale.unit}. "
    else:
        text += "This sample sets no long-run level, so only the first steps deserve trust. "
    if not isinstance(found.breaks, Missing) and found.breaks.positions:
        has = "may have" if found.breaks.borderline else "has"
        text += f"The series {has} a break, so the far end mixes eras that may not come back. "
    yield text + "This forecasts the size of moves, not their direction."
    yield Chart(
        "Expected volatility",
        "",
        f"Line chart of the forecast, from {scale.amount(path[0])} to {scale.amount(path[-1])}.",
        partial(_charts.outlook, found, result),
        height=2.7,
    )
    total = result.cumulative_variance
    yield Grid(
        (
            f"{scale.step.capitalize()}s ahead",
            f"Volatility of that {scale.unit} ({scale.units})",
            f"Of the whole {scale.noun} until then ({scale.units})",
        ),
        [
            (str(step), scale.bare(path[step - 1]), scale.bare(math.sqrt(total[step - 1])))
            for step in sorted({1, 5, 10, 20, len(path)})
        ],
    )


def losses(found: Analysis) -> Iterator[Block]:
    """Tabulate the Value at Risk and the shortfall."""
    scale, level = found.scale, found.options.level

    def cell(loss: float) -> Cell:
        return Cell(scale.bare(loss), f"{scale.money(loss)} on {HOLDING:,}" * scale.percent)

    def row(loss: Loss, remark: str = "", is_blend: bool = False) -> list[Cell]:
        name = f"Next {scale.step if loss.horizon == 1 else scale.steps(loss.horizon)}{remark}"
        model = f"the {found.headline_name}" if is_blend else "GARCH(1,1)"
        source = f"by {model}, with {shocks(found, loss.method, is_blend)} ({loss.method})"
        return [Cell(name, source), cell(loss.value_at_risk), cell(loss.expected_shortfall)]

    yield (
        f"The {percent(level)} Value at Risk is the loss that should be exceeded only "
        f"{percent(1 - level)} of the time. It is not the worst case: the expected shortfall is "
        "the average loss when it is exceeded. "
        + (
            "Both are for a short position, which loses when the series rises."
            if scale.is_short
            else "Here a loss is a fall in the series. Whoever loses when it rises, as a bond's "
            "holder does with a yield, needs --side short."
            if scale.changes
            else "Both are for someone who holds the asset, and a positive number is a loss."
        )
    )
    rows = [row(loss) for loss in found.losses]
    caption = "The findings quote the first row."
    if found.leader:
        rows[:0] = [row(loss, is_blend=True) for loss in found.blend_losses]
        caption += f" It is the recommended figure, from {found.leader.title}."
    if since := found.loss_since_break:
        rows.append(row(since, f", from the returns {since_break(found)}"))
        place = (found.loss_of_all is not found.losses[0]) + len(rows) - len(found.losses) - 1
        like = ("first", "second", "third", "fourth")[place]
        caption += f" Compare the last row with the {like}, which uses the same kind of shocks."
    if found.headline_loss.method == "parametric":
        fewest = FEWEST_FILTERED if found.leader else FEWEST_IN_TAIL
        caption += (
            " Using the series' own shocks, which allows for its real tails, takes "
            f"{math.ceil(fewest / (1 - level) - 1e-6):,} returns at this level."
        )
    header = (
        "Loss over the",
        f"Value at Risk ({scale.units})",
        f"Expected shortfall ({scale.units})",
    )
    yield Grid(header, rows, caption)


def _judged(test: HypothesisTest, verdict: str) -> Cell:
    """Give a p-value with its meaning, or none where too few exceptions stand behind it."""
    return Cell(pvalue(math.nan if verdict == TOO_FEW else test.pvalue), verdict)


def backtest(found: Analysis) -> Iterator[Block]:
    """Show how the Value at Risk would have done."""
    replay, scale, is_blend = found.headline_replay, found.scale, bool(found.leader)
    if isinstance(replay, Missing):
        yield replay
        return
    roll, tests = replay.rolling, list(replay.tests.values())
    every = scale.step if roll.step == 1 else f"{scale.steps(roll.step)} to keep the report quick"
    text = (
        f"Each past {scale.unit}'s Value at Risk was forecast from earlier returns alone. The "
        f"{found.headline_name} was refitted to the latest "
        f"{roll.window:,} returns every {every}. An exception is "
        "a loss larger than its forecast."
    )
    if is_simple := is_blend and roll.window < FEWEST_BLENDED:
        text = (
            f"Each past {scale.unit}'s Value at Risk was forecast from the {roll.window:,} returns "
            "before it. So few allow only the moving average, so that is what is tested. An "
            "exception is a loss larger than its forecast."
        )
    if roll.failed_refits:
        text += (
            f" Of {len(roll.walk.windows):,} refits, {roll.failed_refits:,} failed; the last good "
            "one stayed in use."
        )
    yield text
    yield from (note.message for note in replay.warnings if note.code not in _TOLD_ELSEWHERE)
    first = tests[0]
    yield Chart(
        "Past forecasts against what happened",
        f"Losses point {'up' if scale.is_short else 'down'}. The line is the Value at Risk with "
        f"{shocks(found, first.method, is_blend)}.",
        f"Chart of the returns and the Value at Risk, with {first.exceptions:,} exceptions.",
        partial(_charts.exceptions, found, replay),
    )
    names = [f"With {shocks(found, test.method, is_blend)}" for test in tests]
    if is_blend and isinstance(found.replay, Replay):
        tests += found.replay.tests.values()
        names = [f"GARCH(1,1), with {shocks(found, test.method)}" for test in tests[1:]]
        names.insert(0, "The moving average" if is_simple else f"The {found.headline_name}")
    recent = min(first.nobs, BASEL_WINDOW)
    rows: list[list[str | Cell]] = [
        [
            Cell("Exceptions", f"{digits(first.expected, 2)} expected in {first.nobs:,} forecasts"),
            *(f"{test.exceptions:,} ({test.rate:.2%})" for test in tests),
        ],
        [
            Cell("Is their number right?", "p-value, Kupiec"),
            *(_judged(test.kupiec, test.verdict_on_number) for test in tests),
        ],
        [
            Cell("Are they spread out?", "p-value, Christoffersen"),
            *(_judged(test.independence, test.verdict_on_spacing) for test in tests),
        ],
        [
            Cell("Is the shortfall large enough?", "p-value, McNeil and Frey"),
            *(_judged(test.shortfall, test.verdict_on_shortfall) for test in tests),
        ],
        [
            Cell("Basel traffic light", f"the last {recent} forecasts"),
            *(Cell(test.traffic_light, f"{test.recent_exceptions} exceeded") for test in tests),
        ],
    ]
    yield Grid(
        ("Check", *names),
        rows,
        f"A p-value below {SIGNIFICANCE} means no. The findings quote the first column.",
    )
