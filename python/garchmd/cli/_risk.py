"""``garchmd risk``."""

import argparse
import math
from dataclasses import asdict

from garchmd._checks import confidence
from garchmd._display import Block, Summary, Table, percent
from garchmd.cli import _options
from garchmd.cli._input import add_file_arguments, load
from garchmd.fitting._single import fit
from garchmd.model._losses import METHODS, MIN_TAIL, PATHS
from garchmd.risk._rolling import rolling

EXAMPLES = """\
  garchmd risk prices.csv
  garchmd risk prices.csv --level 0.975 --horizon 10 --method qmle-t
  garchmd risk prices.csv --backtest --window 500
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_file_arguments(parser)
    _options.add_method(parser, "mde-auto")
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
    add("--step", type=int, default=1, metavar="N", help="between its refits (default: 1)")
    add("--json", action="store_true", help="print JSON")
    _options.add_run_options(parser)
    _options.add_output(parser)


def run(args: argparse.Namespace) -> None:
    """Compute the risk and print it."""
    _options.check_output(args.output, args.file)
    level, method, returns = confidence(args.level), _options.estimator(args), load(args)
    found = fit(returns, method, mean=args.mean, optimizer="native")
    volatility = math.sqrt(found.forecast(args.horizon).cumulative_variance[-1])
    paths = PATHS if args.horizon == 1 else max(PATHS, math.ceil(MIN_TAIL / (1 - level)))
    options = paths, args.seed, args.threads, args.progress

    def within_reach(nobs: int) -> tuple[str, ...]:
        return METHODS if nobs * (1 - level) >= 1 - 1e-9 else ("parametric",)

    losses = {
        m: found._tail_losses(level, args.horizon, m, *options) for m in within_reach(found.nobs)
    }
    backtests, window = {}, min(1000, found.nobs // 2) if args.window is None else args.window
    if args.backtest:
        roll = rolling(
            returns,
            window,
            step=args.step,
            method=method,
            mean=args.mean,
            threads=args.threads,
            progress=args.progress,
        )
        backtests = {m: roll.backtest(level, m) for m in within_reach(window)}

    if args.json:
        text = _options.json_text(
            "risk",
            level=level,
            horizon=args.horizon,
            units=f"positive losses in {_options.units(returns)}",
            params=found.params,
            volatility=volatility,
            value_at_risk={m: pair[0] for m, pair in losses.items()},
            expected_shortfall={m: pair[1] for m, pair in losses.items()},
            backtest={m: {"window": window, **asdict(b)} for m, b in backtests.items()} or None,
            notes=[vars(note) for note in found.notes],
        )
        _options.emit(text, args.output)
        return
    series = found._state.sample
    after = "" if series.dates is None else f" after {series.label(-1)}"
    facts = [
        ("Model", f"GARCH(1,1) by {method._title}, persistence {found.persistence:.4f}"),
        (
            "Horizon",
            f"the {'next return' if args.horizon == 1 else f'next {args.horizon} returns'}{after}",
        ),
        ("Volatility", volatility),
    ]
    blocks: list[Block] = [
        Table((), facts, digits=4),
        Table(("", "Value at Risk", "expected shortfall"), [(m, *v) for m, v in losses.items()], 4),
        f"Losses are positive, in {_options.units(returns)}. Parametric figures assume "
        f"{found.model.dist!r} shocks; "
        + (
            "filtered ones use the series' own."
            if "filtered" in losses
            else "the series is too short for filtered ones at this level."
        ),
        *(f"Note: {note}" for note in found.notes),
    ]
    parts = [Summary(f"Risk of {returns.name} at {percent(level)}", *blocks)]
    if backtests:
        parts += [roll.summary(), *(test.summary() for test in backtests.values())]
    _options.emit("\n\n".join(parts), args.output)
