"""The flags for the variance in the mean, and for regressors from the file's other columns."""

import argparse
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from garchmd.app.cli._input import keywords
from garchmd.base import MAX_HORIZON, Array, check_int
from garchmd.data import Returns, Series, time_of_day
from garchmd.io import Panel, read_regressors
from garchmd.processes import IN_MEAN

OPTIONS = ("x", "variance_x")


def add_terms(parser: argparse.ArgumentParser, forecasts: bool = False) -> None:
    """Add --in-mean and the flags for regressors, with --next for a command that forecasts."""
    group = parser.add_argument_group("the mean, and regressors (repeat a flag for more)")
    add = group.add_argument
    add("--in-mean", choices=IN_MEAN, help="put this function of the variance in the mean")
    for flag, place in (("x", "mean"), ("variance-x", "variance")):
        same = f"a regressor in the {place}, known before its own row's return, such as a dummy"
        add(f"--{flag}", action="append", default=[], metavar="COLUMN", help=same)
        lagged = "the same from the row before, such as a closing value"
        add(f"--lagged-{flag}", action="append", default=[], metavar="COLUMN", help=lagged)
    add("--time-of-day", action="store_true", help="let the variance follow the clock")
    if forecasts:
        text = "a regressor's coming value, or one for each step, between commas"
        add("--next", action="append", default=[], metavar="COLUMN=VALUE", help=text)


def has_regressors(args: argparse.Namespace) -> bool:
    """Whether any flag asks for a regressor."""
    flags = "x", "variance_x", "lagged_x", "lagged_variance_x", "time_of_day"
    return any(getattr(args, flag, None) for flag in flags)


def has_terms(args: argparse.Namespace) -> bool:
    """Whether any flag of `add_terms` is given."""
    return has_regressors(args) or getattr(args, "in_mean", None) is not None


@dataclass(frozen=True)
class Columns:
    """The regressors of `x` and `variance_x` by name, each with a row for the next return too."""

    args: argparse.Namespace
    returns: Returns
    tables: dict[str, dict[str, Array]]

    @classmethod
    def read(cls, args: argparse.Namespace, returns: Returns) -> "Columns":
        """Read the regressors from the file that the returns came from."""
        tables: dict[str, dict[str, Array]] = {}
        for option in OPTIONS:
            wanted = [(name, False) for name in getattr(args, option)]
            wanted += [(name, True) for name in getattr(args, f"lagged_{option}")]
            if wanted:
                about = args.file, args.column, args.kind, returns.dates, len(returns)
                names = [f"{name}(-1)" if is_lagged else name for name, is_lagged in wanted]
                columns = read_regressors(*about, wanted, keywords(args))
                tables[option] = dict(zip(names, columns, strict=True))
        return cls(args, returns, tables)

    def _with_clock(self, terms: dict[str, Any], ahead: int) -> dict[str, Any]:
        if self.args.time_of_day:
            terms["variance_x"] = terms.get("variance_x", {}) | time_of_day(self.returns, ahead)
        return terms

    @property
    def for_fit(self) -> dict[str, Any]:
        """The arguments of `fit`. The returns from before a column begins are left out."""
        past = {k: {name: v[:-1] for name, v in table.items()} for k, table in self.tables.items()}
        missing = "drop" if past else "raise"
        return {"in_mean": self.args.in_mean, "missing": missing, **self._with_clock(past, 0)}

    def ahead(self, horizon: int) -> dict[str, Any]:
        """Return the arguments of a forecast."""
        given, horizon = _coming(self.args.next), check_int("--horizon", horizon, 1, MAX_HORIZON)
        names = [name for table in self.tables.values() for name in table]
        if unknown := given.keys() - {*names, *(name.removesuffix("(-1)") for name in names)}:
            raise ValueError(f"--next names {min(unknown)!r}, which is no regressor")

        def extend(name: str, column: Array) -> list[float]:
            """Return a regressor's coming values. The file has the first, unless that is NaN."""
            plain, first = name.removesuffix("(-1)"), [] if math.isnan(column[-1]) else [column[-1]]
            values, count = given.get(name, given.get(plain, [])), horizon - len(first)
            if count and len(values) not in (1, count):
                steps = "step" if count == 1 else "steps"
                after = " after the first" if first else ""
                raise ValueError(
                    f"the forecast needs {plain!r} for the {count:,} coming {steps}{after}; give "
                    f"one value, or one for each, as in --next {plain}={column[-2]:g}"
                )
            return first + (values * count)[:count]

        later = {k: {n: extend(n, v) for n, v in table.items()} for k, table in self.tables.items()}
        return self._with_clock(later, horizon)


def shared_terms(args: argparse.Namespace, panel: Panel) -> tuple[Panel, dict[str, Any]]:
    """Return the series that are no regressors, and the arguments of `fit_many` for them."""
    if not has_regressors(args):
        return panel, {"in_mean": args.in_mean}
    if args.time_of_day:
        raise ValueError("--time-of-day measures one series' pattern; drop --all-columns")
    flags = args.x, args.lagged_x, args.variance_x, args.lagged_variance_x
    used = {name.lower() for names in flags for name in names}
    series = tuple(one for one in panel if one.name.lower() not in used)
    problems = {name: why for name, why in panel.problems.items() if name.lower() not in used}
    if not series:
        raise ValueError("every series of the file is a regressor, so none is left to fit")
    panel = replace(panel, series=series, problems=problems)
    rows = replace(series[0], values=panel.values[:, 0], dates=panel.dates)
    columns = Columns.read(argparse.Namespace(**vars(args) | {"column": rows.name}), rows)
    terms = columns.for_fit
    if rows.dates is not None:
        for option in columns.tables:
            terms[option] = {k: Series(values, rows.dates) for k, values in terms[option].items()}
    return panel, terms


def _coming(texts: list[str]) -> dict[str, list[float]]:
    """Parse the values of --next, by the name of the regressor."""
    coming = {}
    for text in texts:
        name, _, values = text.rpartition("=")
        try:
            coming[name] = [float(value) for value in values.split(",")]
        except ValueError:
            name = ""
        if not (name and np.isfinite(coming[name]).all()):
            raise ValueError(
                f"--next takes a column and numbers, such as event=0,0,1; not {text!r}"
            )
    return coming
