"""``garchmd risk``."""

import argparse
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from garchc.base.records import MIN_LENGTH
from garchmd.base import (
    MAX_LENGTH,
    Block,
    DataError,
    Note,
    Summary,
    Table,
    confidence,
    percent,
    whole,
)
from garchmd.cli import _options
from garchmd.cli._input import add_file_arguments, load
from garchmd.fitting import fit
from garchmd.io import Returns
from garchmd.model import METHODS, MIN_TAIL, PATHS
from garchmd.results import ON_STANDARD_ERRORS, Fit, state_of
from garchmd.risk import Backtest, Rolling, rolling, step_within

EXAMPLES = """\
  garchmd risk prices.csv
  garchmd risk prices.csv --level 0.975 --horizon 10 --model gjr --method qmle-t
  garchmd risk prices.csv --backtest --window 500 -o risk.csv
"""
MOST_REFITTED = 30_000_000  # returns in all the windows of a backtest, unless --step is given
# Notes on standard errors, intervals and p-values, none of which this command shows.
_ON_PRECISION = (*ON_STANDARD_ERRORS, "beta_zero", "parameter_on_bound")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_file_arguments(parser)
    _options.add_method(parser, None)
    add = parser.add_argument
    add("--level", type=float, default=0.99, metavar="P", help="confidence level (default: 0.99)")
    add("--horizon", type=int, default=1, metavar="N", help="returns to sum (default: 1)")
    add("--backtest", action="store_true", help="also test past one-step forecasts")
    add(
        "--window",
        type=int,
        metavar="N",
        help="of the backtest (default: 1000, or half the series)",
    )
    add("--step", type=int, metavar="N", help="between its refits (default: 1, or more if long)")
    _options.add_forms(parser, "a row for each kind of shocks")
    _options.add_run_options(parser)
    _options.add_output(parser)


@dataclass(frozen=True)
class _Risk:
    """What the command found. `losses` and `backtests` go by method of Value at Risk."""

    fit: Fit
    volatility: float
    losses: dict[str, tuple[float, float]]
    rolling: Rolling | None
    backtests: dict[str, Backtest]
    notes: list[Note]


def _within_reach(nobs: int, level: float) -> tuple[str, ...]:
    return METHODS if nobs * (1 - level) >= 1 - 1e-9 else ("parametric",)


def _replay(args: argparse.Namespace, returns: Returns) -> Rolling:
    n = len(returns)
    window = min(1000, n // 2) if args.window is None else args.window
    if args.window is None and window < MIN_LENGTH:
        raise DataError(
            f"a backtest needs {2 * MIN_LENGTH} returns, and there are {n}; drop --backtest",
            "too_short",
        )
    if whole("--window", window, MIN_LENGTH, MAX_LENGTH) >= n:
        raise DataError(
            f"--window {window} leaves nothing to forecast in {n:,} returns; shorten it",
            "too_short",
        )
    # A refit has a cost of its own, so very short windows do not buy more of them.
    step = step_within(MOST_REFITTED, n, max(window, 1000)) if args.step is None else args.step
    _options.say_if_long(args, returns, "Backtesting on")
    return rolling(
        returns,
        window,
        step=whole("--step", step, 1, MAX_LENGTH),
        method=_options.estimator(args),
        model=args.model,
        mean=args.mean,
        threads=args.threads,
        progress=args.progress,
    )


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


def _compute(args: argparse.Namespace, returns: Returns, level: float) -> _Risk:
    found = fit(
        returns, _options.estimator(args), model=args.model, mean=args.mean, optimizer="native"
    )
    volatility = math.sqrt(found.forecast(args.horizon).cumulative_variance[-1])
    paths = PATHS if args.horizon == 1 else max(PATHS, math.ceil(MIN_TAIL / (1 - level)))
    options = paths, args.seed, args.threads, args.progress
    losses = {
        method: found._tail_losses(level, args.horizon, method, *options)
        for method in _within_reach(found.nobs, level)
    }
    notes = [note for note in found.notes if note.code not in _ON_PRECISION]
    if not args.backtest:
        return _Risk(found, volatility, losses, None, {}, notes)
    roll = _replay(args, returns)
    tests = {method: roll.backtest(level, method) for method in _within_reach(roll.window, level)}
    return _Risk(found, volatility, losses, roll, tests, [*notes, *_on_backtest(args, roll)])


def _about(args: argparse.Namespace, returns: Returns, risk: _Risk) -> dict[str, Any]:
    return {
        **_options.identity(args, returns),
        "level": args.level,
        "horizon": args.horizon,
        "units": f"positive losses in {_options.units(returns)}",
        "volatility": risk.volatility,
    }


def _json(args: argparse.Namespace, returns: Returns, risk: _Risk) -> str:
    roll = risk.rolling
    return _options.json_text(
        "risk",
        **_about(args, returns, risk),
        params=risk.fit.params,
        value_at_risk={method: pair[0] for method, pair in risk.losses.items()},
        expected_shortfall={method: pair[1] for method, pair in risk.losses.items()},
        backtest=roll
        and {
            method: {"window": roll.window, "step": roll.step, **asdict(test)}
            for method, test in risk.backtests.items()
        },
        notes=[vars(note) for note in risk.notes],
    )


def _table(args: argparse.Namespace, returns: Returns, risk: _Risk) -> str:
    rows = []
    for method, (value_at_risk, shortfall) in risk.losses.items():
        row = _about(args, returns, risk)
        row |= {"shocks": method, "value_at_risk": value_at_risk, "expected_shortfall": shortfall}
        if risk.rolling and (test := risk.backtests.get(method)):
            row |= {"window": risk.rolling.window, "step": risk.rolling.step}
            row |= {"forecasts": test.nobs, "exceptions": test.exceptions}
            for name in ("kupiec", "independence", "christoffersen", "shortfall"):
                row[f"{name}_pvalue"] = getattr(test, name).pvalue
            row["traffic_light"] = test.traffic_light
        rows.append(row | {"notes": " ".join(note.code for note in risk.notes)})
    return _options.table_text(rows)


def _text(args: argparse.Namespace, returns: Returns, risk: _Risk) -> str:
    found, about = risk.fit, _options.identity(args, returns)
    is_level = returns.kind == "differences"
    noun = "change" if is_level else "return"
    ahead = noun if args.horizon == 1 else f"{args.horizon} {noun}s"
    facts = [
        ("Model", f"{state_of(found).setup.title}, persistence {found.persistence:.4f}"),
        ("Horizon", f"the next {ahead}" + f" after {about['date']}" * bool(about["date"])),
        ("Volatility", risk.volatility),
    ]
    rows = [(method, *pair) for method, pair in risk.losses.items()]
    blocks: list[Block] = [
        Table((), facts, digits=4),
        Table(("", "Value at Risk", "expected shortfall"), rows, 4),
        f"Losses are positive, in {_options.units(returns)}. "
        + "A loss is a fall in the series. " * is_level
        + f"Parametric figures assume {found.model.dist!r} shocks; "
        + (
            "filtered ones use the series' own."
            if "filtered" in risk.losses
            else "the series is too short for filtered ones at this level."
        ),
        *(f"Note: {note}" for note in risk.notes),
    ]
    name = returns.name + f" in {about['file']}" * bool(about["file"])
    parts = [Summary(f"Risk of {name} at {percent(args.level)}", *blocks)]
    if risk.rolling:
        parts += [risk.rolling.summary(), *(test.summary() for test in risk.backtests.values())]
    return "\n\n".join(parts)


def run(args: argparse.Namespace) -> None:
    """Compute the risk and print it."""
    _options.check_output(args.output, args.file)
    write = {"json": _json, "csv": _table, "text": _text}[_options.form(args)]
    level, _, returns = confidence(args.level), _options.estimator(args), load(args)
    _options.emit(write(args, returns, _compute(args, returns, level)), args.output)
