"""``garchmd risk``."""

import argparse
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

from garchc.base.records import MIN_LENGTH
from garchmd.app.cli import _options
from garchmd.app.cli._input import add_file_arguments, load_for_blend
from garchmd.app.cli._terms import Columns, add_terms, has_terms
from garchmd.app.report import MOST_RECENT, Recommended, paths_for, recommend, step_within
from garchmd.base import (
    MAX_LENGTH,
    Block,
    DataError,
    Note,
    Summary,
    Table,
    check_int,
    check_level,
    collect_warnings,
    percent,
    warn_of,
)
from garchmd.data import Returns
from garchmd.evaluation import Backtest, Rolling, rolling
from garchmd.fitting import fit, is_blend
from garchmd.forecast import LONGEST_HORIZON, METHODS, PATHS
from garchmd.notes import ON_STANDARD_ERRORS
from garchmd.results import Fit

MOST_REFITTED = 30_000_000  # returns in all the windows of a backtest, unless --step is given
_SLOWER = 30  # the budget is this many times smaller for a model that is slow to fit
# Notes on standard errors, intervals and p-values, none of which this command shows.
_ON_PRECISION = (*ON_STANDARD_ERRORS, "beta_zero", "parameter_on_bound")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_file_arguments(parser)
    _options.add_method(parser, None)
    add_terms(parser, forecasts=True)
    _options.add_no_ranges(parser)
    _options.add_keep_spikes(parser)
    _options.add_side(parser)
    add = parser.add_argument
    add("--level", type=float, default=0.99, metavar="P", help="confidence level (default: 0.99)")
    add("--horizon", type=int, default=1, metavar="N", help="returns to sum (default: 1)")
    add("--backtest", action="store_true", help="also test past forecasts")
    text = "of the backtest (default: 1000, or half the series)"
    add("--window", type=int, metavar="N", help=text)
    add("--step", type=int, metavar="N", help="between its refits (default: 1, or more if long)")
    _options.add_forms(parser, "a row for each kind of shocks")
    _options.add_run_options(parser)
    _options.add_output(parser)


@dataclass(frozen=True)
class _Risk:
    """The results of the command. `losses` and `backtests` go by method of Value at Risk."""

    fit: Fit
    volatility: float
    losses: dict[str, tuple[float, float]]
    rolling: Rolling | None
    backtests: dict[str, Backtest]
    notes: list[Note]
    recommended: Recommended
    leads: bool  # no model or method was named
    blend_rolling: Rolling | None = None
    blend_backtest: Backtest | None = None
    doubts: tuple[Note, ...] = ()  # on GARCH(1,1), where the blend leads


def _within_reach(nobs: int, level: float) -> tuple[str, ...]:
    return METHODS if nobs * (1 - level) >= 1 - 1e-9 else ("parametric",)


def _replay(args: argparse.Namespace, returns: Returns, columns: Columns, fitted: Fit) -> Rolling:
    n = len(returns)
    window = min(1000, n // 2) if args.window is None else args.window
    if args.window is None and window < MIN_LENGTH:
        message = f"a backtest needs {2 * MIN_LENGTH} returns, and there are {n}; drop --backtest"
        raise DataError(message, "too_short")
    if check_int("--window", window, MIN_LENGTH, MAX_LENGTH) >= n:
        message = f"--window {window} leaves nothing to forecast in {n:,} returns; shorten it"
        raise DataError(message, "too_short")
    # A refit has a cost of its own, so very short windows do not buy more of them.
    most = MOST_REFITTED // (1 if fitted.backend.setup.family.is_plain else _SLOWER)
    step = step_within(most, n, max(window, 1000)) if args.step is None else args.step
    _options.say_if_long(args, returns, "Backtesting on")
    step = check_int("--step", step, 1, MAX_LENGTH)
    options = _options.values_of(args, "model", "mean", "threads", "progress") | columns.for_fit
    return rolling(returns, window, step=step, method=_options.estimator(args), **options)


def _on_backtest(args: argparse.Namespace, roll: Rolling) -> Iterator[Note]:
    if args.step is None and roll.step > 1:
        yield Note(
            "refits_thinned",
            f"To save time the refits were thinned to one every {roll.step:,} returns; every "
            "return was still forecast and tested. --step 1 refits at each.",
        )
    if len(roll.variance) > 50 * roll.window:
        yield Note(
            "long_backtest",
            f"So long a record notices even the noise of estimating on {roll.window:,} returns, "
            "so the tests can reject a right model. Look at the rate, or try a longer --window.",
        )


def _warned(risk: _Risk, alarms: list[Note]) -> _Risk:
    """Warn of the fitted model's alarms.

    Where the blend leads, an alarm that it does not share is about GARCH(1,1) and not the data. It
    keeps its code, but loses the advice that would lead away from the blend.
    """
    shared, told = {note.code for note in risk.recommended.notes}, alarms
    if risk.leads:
        message = (
            "The figures of GARCH(1,1) are unreliable on this series ({}); --model garch says why. "
            "The recommended ones do not rest on it."
        )
        told = [n if n.code in shared else Note(n.code, message.format(n.code)) for n in alarms]
    warn_of(told)
    return replace(risk, doubts=(*risk.doubts, *(note for note in told if note not in alarms)))


def _compute(args: argparse.Namespace, returns: Returns, level: float) -> _Risk:
    columns, method = Columns.read(args, returns), _options.estimator(args)
    ahead, what = columns.ahead(args.horizon), {"model": args.model, "mean": args.mean}
    with collect_warnings() as alarms:
        fitted = fit(returns, method, optimizer="native", **what, **columns.for_fit)
    volatility = math.sqrt(fitted.forecast(args.horizon, **ahead).cumulative_variance[-1])
    paths = PATHS if args.horizon == 1 else paths_for(level)
    options = _options.values_of(args, "seed", "threads", "progress")
    losses = {
        shocks: fitted.tail_losses(
            level, args.horizon, shocks, args.side, paths=paths, **options, **ahead
        )
        for shocks in _within_reach(fitted.nobs, level)
    }
    notes = [note for note in fitted.notes if note.code not in _ON_PRECISION]
    options["side"] = args.side
    options["keep_spikes"] = args.keep_spikes or returns.kind == "differences"  # a rate does spike
    best = recommend(returns, returns.ranges, level, args.horizon, args.mean, **options)
    risk = _Risk(fitted, volatility, losses, None, {}, notes, best, _options.is_unnamed(args))
    risk = _warned(risk, alarms)
    if not args.backtest:
        return risk
    with collect_warnings() as alarms:
        roll = _replay(args, returns, columns, fitted)
    risk = _warned(risk, alarms)
    tests = {
        method: roll.backtest(level, method, side=args.side)
        for method in _within_reach(roll.window, level)
    }
    risk = replace(risk, rolling=roll, backtests=tests, notes=[*notes, *_on_backtest(args, roll)])
    if not risk.leads:
        return risk
    window = min(roll.window, MOST_RECENT // 2)
    flags = _options.values_of(args, "mean", "threads", "progress")
    blended = rolling(
        best.series, window, step=args.step or best.step(window), model="blend", **flags
    )
    fits_in = args.horizon <= min(LONGEST_HORIZON, len(best.series) - window) and level <= 0.9999
    test = blended.backtest(level, horizon=args.horizon if fits_in else 1, side=args.side)
    return replace(risk, blend_rolling=blended, blend_backtest=test)


def _about(args: argparse.Namespace, returns: Returns, risk: _Risk) -> dict[str, Any]:
    return {
        **_options.identity(args, returns),
        "level": args.level,
        "horizon": args.horizon,
        "units": f"positive losses in {_options.units(returns)}",
        "volatility": risk.volatility,
    }


def _tested(roll: Rolling, test: Backtest) -> dict[str, Any]:
    return {"window": roll.window, "step": roll.step, **asdict(test)}


def _json(args: argparse.Namespace, returns: Returns, risk: _Risk) -> str:
    roll, recommended = risk.rolling, risk.recommended.as_data()
    if risk.blend_rolling and risk.blend_backtest:
        recommended["backtest"] = _tested(risk.blend_rolling, risk.blend_backtest)
    return _options.json_text(
        "risk",
        **_about(args, returns, risk),
        side=args.side,
        recommended=recommended,
        params=risk.fit.params,
        value_at_risk={method: pair[0] for method, pair in risk.losses.items()},
        expected_shortfall={method: pair[1] for method, pair in risk.losses.items()},
        backtest=roll and {method: _tested(roll, test) for method, test in risk.backtests.items()},
        notes=[vars(note) for note in risk.notes],
    )


def _table(args: argparse.Namespace, returns: Returns, risk: _Risk) -> str:
    rows, best = [], risk.recommended
    # Columns, so that programs that pick a row by its shocks or its position go on working
    sizes = ("value_at_risk", "expected_shortfall", "volatility")
    recommended = {f"recommended_{name}": getattr(best, name) for name in sizes}
    for method, (value_at_risk, shortfall) in risk.losses.items():
        row = _about(args, returns, risk)
        row |= {"shocks": method, "value_at_risk": value_at_risk, "expected_shortfall": shortfall}
        if risk.rolling and (test := risk.backtests.get(method)):
            row |= {"window": risk.rolling.window, "step": risk.rolling.step}
            row |= {"forecasts": test.nobs, "exceptions": test.exceptions}
            for name in ("kupiec", "independence", "christoffersen", "shortfall"):
                row[f"{name}_pvalue"] = getattr(test, name).pvalue
            row["traffic_light"] = test.traffic_light
        row["notes"] = " ".join(note.code for note in risk.notes)
        rows.append(row | recommended | {"side": args.side})
    return _options.table_text(rows)


def _one_model(risk: _Risk) -> Iterator[Block]:
    rows = [(method, *pair) for method, pair in risk.losses.items()]
    yield Table(("", "Value at Risk", "expected shortfall"), rows, 4)
    within = " in each regime" if risk.fit.backend.setup.family.kind.IS_MIXTURE else ""
    yield f"Parametric figures assume {risk.fit.model.dist} shocks{within}; " + (
        "filtered ones use the series' own."
        if "filtered" in risk.losses
        else "the series is too short for filtered ones at this level."
    )


def _text(args: argparse.Namespace, returns: Returns, risk: _Risk) -> str:
    fitted, best, about = risk.fit, risk.recommended, _options.identity(args, returns)
    is_level = returns.kind == "differences"
    noun = "change" if is_level else "return"
    ahead = noun if args.horizon == 1 else f"{args.horizon} {noun}s"
    after = f" after {about['date']}" if about["date"] else ""
    horizon = ("Horizon", f"the next {ahead}{after}")
    model = f"{fitted.backend.setup.title}, persistence {fitted.persistence:.4f}"
    if (setup := fitted.backend.setup).family.terms.of_mean:
        model += f", mean {setup.family.terms.mean_text(setup.constant_mean)}"
    units = f"Losses are positive, in {_options.units(returns)}."
    if args.side == "short":
        units += " The position is short, so a loss is a rise in the series."
    elif is_level:
        units += " A loss is a fall in the series."
    blocks: list[Block]
    if risk.leads:
        shocks = "the series' own" if best.method == "filtered" else "Student t"
        facts = [
            ("Value at Risk", best.value_at_risk),
            ("Expected shortfall", best.expected_shortfall),
            ("Volatility", best.volatility),
            horizon,
            ("Recommended model", best.title),
            ("Shocks", f"{best.method} ({shocks})"),
        ]
        blocks = [Table((), facts, 4), units, *(f"Note: {note}" for note in best.notes)]
        blocks.append(f"For comparison, {model}, gives a volatility of {risk.volatility:.4g} and:")
        blocks += _one_model(risk)
        on_backtest = [note for note in risk.notes if note not in fitted.notes]
        blocks += [f"Note: {note}" for note in (*risk.doubts[:1], *on_backtest)]
    else:
        facts = [("Model", model), horizon, ("Volatility", risk.volatility)]
        blocks = [Table((), facts, 4), *_one_model(risk), units]
        blocks += [f"Note: {note}" for note in risk.notes]
    name = f"{returns.name} in {about['file']}" if about["file"] else returns.name
    parts = [Summary(f"Risk of {name} at {percent(args.level)}", *blocks)]
    if risk.blend_rolling and risk.blend_backtest:
        parts += [risk.blend_rolling.summary(), risk.blend_backtest.summary()]
    if risk.rolling:
        parts += [risk.rolling.summary(), *(test.summary() for test in risk.backtests.values())]
    return "\n\n".join(parts)


def run(args: argparse.Namespace) -> None:
    """Compute the risk and print it."""
    _options.check_output(args.output, args.file)
    write = {"json": _json, "csv": _table, "text": _text}[_options.form(args)]
    if is_blend(args.model):
        if args.method or args.lags or has_terms(args):
            raise ValueError("--model blend takes no --method, --lags, --in-mean or regressors")
        args.model, args.has_model = "garch", False
    _options.check_ranges(args, [args.model])
    level, _, returns = check_level(args.level), _options.estimator(args), load_for_blend(args)
    _options.emit(write(args, returns, _compute(args, returns, level)), args.output)
