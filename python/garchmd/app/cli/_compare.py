"""``garchmd compare``."""

import argparse
import re
from dataclasses import asdict

from garchc.base.records import MIN_LENGTH
from garchmd.app.cli import _options
from garchmd.app.cli._input import add_file_arguments, keywords, load_for_blend
from garchmd.app.report import step_within
from garchmd.base import require
from garchmd.estimators import NAMED
from garchmd.evaluation import COMPARED_MODELS, compare
from garchmd.fitting import BLEND_METHOD
from garchmd.io import read_regressors

STEP = 20
MOST_REFITTED = 2_000_000  # returns in all the windows of one model, unless --step is given


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_file_arguments(parser)
    add = parser.add_argument
    text = f"blend, {_options.MODELS}; {_options.WITH_RANGE}. The others are set against the first"
    text += f" (default: {' '.join(COMPARED_MODELS)})"
    add("--models", nargs="+", metavar="NAME", default=COMPARED_MODELS, help=text)
    text = f"(default: {BLEND_METHOD})"
    add("--method", type=str.lower, choices=NAMED, default=BLEND_METHOD, metavar="M", help=text)
    _options.add_mean(parser)
    _options.add_no_ranges(parser)
    _options.add_side(parser)
    add("--window", type=int, metavar="N", help="(default: 1000, or half the series)")
    add("--step", type=int, metavar="N", help=f"between refits (default: {STEP}, or more if long)")
    add("--horizon", type=int, default=1, metavar="N", help="returns in each forecast (default: 1)")
    add("--proxy", metavar="COLUMN", help="a realized variance to score against")
    text = "multiplies it, as 1e4 does from fractions to percent"
    add("--proxy-scale", type=float, default=1, metavar="X", help=text)
    add("--level", type=float, default=0.99, metavar="P", help="of Value at Risk (default: 0.99)")
    add("--plot", metavar="PATH", help="also draw the running gains, as .png, .svg or .pdf")
    _options.add_forms(parser, "a row for each model")
    _options.add_run_options(parser)
    _options.add_output(parser)


def run(args: argparse.Namespace) -> None:
    """Compare the forecasts and print the table."""
    _options.check_output(args.output, args.file)
    _options.check_output(args.plot, args.file, args.output)
    form = _options.form(args)
    if args.plot and _options.ending_of(args.plot) not in ("png", "svg", "pdf"):
        raise ValueError(f"--plot must end in .png, .svg or .pdf, not {args.plot}")
    plotting = args.plot and require("matplotlib.figure", "--plot", "plot")
    models = [name for text in args.models for name in re.split(r",(?!\s*\d)", text) if name]
    _options.check_ranges(args, models)
    returns = load_for_blend(args)
    window = max(min(1000, len(returns) // 2), MIN_LENGTH) if args.window is None else args.window
    step = max(STEP, step_within(MOST_REFITTED, len(returns), max(window, 1000)))
    _options.say_if_long(args, returns, "Comparing on")
    proxy = None
    if args.proxy is not None:
        about = args.file, args.column, args.kind, returns.dates, len(returns)
        proxy = read_regressors(*about, [(args.proxy, False)], keywords(args))[0][:-1]
        proxy = proxy * args.proxy_scale
    step = step if args.step is None else args.step
    risk = _options.values_of(args, "horizon", "level", "side")
    flags = risk | _options.values_of(args, "mean", "seed", "threads", "progress")
    comparison = compare(
        returns, models, args.method, window=window, step=step, proxy=proxy, **flags
    )
    rows = [{"model": name, **row} for name, row in comparison.to_dict().items()]
    if form == "json":
        text = _options.json_text(
            "compare",
            **_options.source(args, returns),
            method=args.method,
            window=window,
            step=comparison.rollings[comparison.best].step,
            **risk,
            best=comparison.best,
            confidence_set=comparison.confidence_set,
            models=rows,
            notes=[asdict(note) for note in comparison.notes],
        )
    else:
        text = _options.table_text(rows) if form == "csv" else comparison.summary()
    _options.emit(text, args.output)
    if plotting:
        figure = plotting.Figure((9, 4), layout="constrained")
        comparison.plot(figure.add_subplot())
        figure.savefig(args.plot)
