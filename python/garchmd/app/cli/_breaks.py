"""``garchmd breaks``."""

import argparse
from typing import Any

from garchmd.app.cli import _options
from garchmd.app.cli._input import add_file_arguments, load
from garchmd.breaks import Breaks, find_breaks, persistence
from garchmd.data import date_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_file_arguments(parser)
    _options.add_method(parser, "qmle")
    add = parser.add_argument
    add("--level", type=float, default=0.05, metavar="P", help="of each test (default: 0.05)")
    add("--resamples", type=int, metavar="N", help="for each test (default: until it is settled)")
    add("--min-length", type=int, default=125, metavar="N", help="of a segment (default: 125)")
    _options.add_forms(parser, "the segments")
    _options.add_run_options(parser)
    _options.add_output(parser)


def _segments(breaks: Breaks) -> list[dict[str, Any]]:
    """Describe each segment. Without dates, its ends are positions counted from 0."""
    dates = breaks.fit.backend.sample.dates

    def place(position: int) -> int | str:
        return position if dates is None else date_text(dates[position])

    return [
        {
            "first": place(start),
            "last": place(start + fit.nobs - 1),
            "nobs": fit.nobs,
            "params": fit.params,
            "persistence": persistence(fit),
            "converged": fit.converged,
        }
        for start, fit in zip((0, *breaks.positions), breaks.segments, strict=True)
    ]


def _table(breaks: Breaks, about: dict[str, Any]) -> str:
    shared = {name: about[name] for name in ("series", "method")}
    codes = " ".join(note.code for note in breaks.notes)
    verdict = {"pvalue": breaks.pvalue, "borderline": breaks.borderline, "notes": codes}
    rows = []
    for segment in _segments(breaks):
        params = segment.pop("params")
        rows.append({**shared, **segment, **params, **verdict})
    return _options.table_text(rows)


def _json(breaks: Breaks, about: dict[str, Any]) -> str:
    results = (
        *("statistic", "pvalue", "resamples", "borderline", "level", "positions", "pvalues"),
        *("plateau", "conclusion", "persistence_full", "persistence_within"),
    )
    return _options.json_text(
        "breaks",
        **about,
        **{name: getattr(breaks, name) for name in results},
        dates=breaks.dates and [date_text(date) for date in breaks.dates],
        segments=_segments(breaks),
        notes=[vars(note) for note in breaks.notes],
    )


def run(args: argparse.Namespace) -> None:
    """Find the breaks and print them."""
    _options.check_output(args.output, args.file)
    form, method, returns = _options.form(args), _options.estimator(args), load(args)
    names = ("level", "mean", "resamples", "seed", "min_length", "threads", "progress")
    _options.say_if_long(args, returns, "Looking for breaks in")
    breaks = find_breaks(returns, method=method, **_options.values_of(args, *names))
    if form == "text":
        _options.emit(breaks.summary(), args.output)
    else:
        write = _json if form == "json" else _table
        _options.emit(write(breaks, _options.identity(args, returns)), args.output)
