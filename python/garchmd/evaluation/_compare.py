"""Which forecast has been best, out of sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from garchmd.base import (
    Array,
    DataError,
    FrozenDict,
    HypothesisTest,
    Note,
    Printable,
    Summary,
    Table,
    check_level,
    in_users_terms,
    percent,
    require,
    warning_once,
)
from garchmd.data import Series
from garchmd.estimators import Estimator
from garchmd.evaluation._backtest import Backtest, backtest
from garchmd.evaluation._loss_tests import confidence_pvalues, diebold_mariano
from garchmd.evaluation._refitting import Refitter, is_blend, members_of
from garchmd.evaluation._rolling import Rolling
from garchmd.fitting import BLEND_METHOD, left_out, series_of
from garchmd.forecast import best_method, sign_of
from garchmd.models import as_family
from garchmd.plots import COLUMNS, GREY, Axes, draw_line, finish, one_axes, time_axis
from garchmd.processes import Seed, seed_number

COMPARED_MODELS = ("garch", "gjr", "tarch", "figarch", "blend")
SET_LEVEL = 0.1
FEWEST_COMPARED = 20
FEWEST_TELLING = 250


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Printable):
    """Out-of-sample forecasts set against each other, over the days that all of them have.

    Attributes
    ----------
    rollings : mapping
        From each model's name to its `Rolling`. The other mappings have the same keys.
    qlike : mapping
        The mean of ``log h + e^2 / h``. Lower is better, and only differences mean anything.
    pinball : mapping
        The mean quantile loss of the Value at Risk. Lower is better.
    backtests : mapping
        Each `Backtest`.
    diebold_mariano : mapping
        The test of each model's QLIKE against the first model's. A negative statistic is better.
    pvalues : mapping
        In the model confidence set, which allows for having looked at them all.
    notes : tuple of Note
        What to know before reading it.
    """

    __module__ = "garchmd"

    rollings: Mapping[str, Rolling]
    qlike: Mapping[str, float]
    pinball: Mapping[str, float]
    backtests: Mapping[str, Backtest]
    diebold_mariano: Mapping[str, HypothesisTest]
    pvalues: Mapping[str, float]
    notes: tuple[Note, ...]
    _days: Series
    _losses: Array  # a column of QLIKE for each model

    @property
    def best(self) -> str:
        """The model with the lowest QLIKE."""
        return min(self.qlike, key=self.qlike.__getitem__)

    @property
    def confidence_set(self) -> tuple[str, ...]:
        """The models that hold the truly best one with 90% confidence, the lowest QLIKE first."""
        kept = (name for name, pvalue in self.pvalues.items() if pvalue > SET_LEVEL)
        return tuple(sorted(kept, key=self.qlike.__getitem__))

    @property
    def conclusion(self) -> str:
        """The same in plain words."""
        others = [name for name in self.confidence_set if name != self.best]
        if len(self.qlike) == 1:
            return f"Only {self.best} was tested."
        if not others:
            verdict = "Its lead is beyond chance"
        elif len(others) == len(self.qlike) - 1:
            verdict = "The differences may all be chance"
        else:
            verdict = f"Its lead over {_listed(others)} may be chance"
        return f"Over {len(self._days):,} forecasts, {self.best} was the most accurate. {verdict}."

    def _rows(self) -> dict[str, dict[str, Any]]:
        first = next(iter(self.qlike.values()))
        return {
            name: {
                "qlike": self.qlike[name],
                "qlike_change": self.qlike[name] - first,
                "dm_statistic": self.diebold_mariano[name].statistic,
                "dm_pvalue": self.diebold_mariano[name].pvalue,
                "mcs_pvalue": self.pvalues[name],
                "in_confidence_set": name in self.confidence_set,
                "pinball": self.pinball[name],
                "forecasts": test.nobs,
                "exceptions": test.exceptions,
                "rate": test.rate,
                "kupiec_pvalue": test.kupiec.pvalue,
                "christoffersen_pvalue": test.christoffersen.pvalue,
            }
            for name, test in self.backtests.items()
        }

    def to_pandas(self) -> Any:
        """Put the figures in a table.

        Returns
        -------
        pandas.DataFrame
            A row for each model, in the order given.
        """
        return require("pandas", "to_pandas").DataFrame.from_dict(self._rows(), orient="index")

    def summary(self) -> Summary:
        """Tabulate the losses and the tests."""
        (first, roll), test = next(iter(self.rollings.items())), self.backtests[self.best]
        days, found = self._days, self._rows()
        facts = [
            (
                "Forecasts",
                f"{len(days):,}, for {days.label(0)} to {days.label(-1)}"
                if days.dates is not None
                else len(days),
            ),
            (
                "Refits",
                f"every {roll.step:,}, on {roll.window:,} returns{' and more' * roll.expanding}",
            ),
            ("Value at Risk", f"{percent(test.level)}, {test.method}, {test.side}"),
            (
                "Ranges",
                ", ".join(n for n, r in self.rollings.items() if r._uses_ranges) or "unused",
            ),
        ]
        header = "", "QLIKE", "change", "DM p", "set p", "pinball", "exceeded", "Kupiec p"
        rows = [
            (
                name + " *" * row["in_confidence_set"],
                f"{row['qlike']:.4f}",
                *(
                    (None, None)
                    if name == first
                    else (f"{row['qlike_change']:+.4f}", f"{row['dm_pvalue']:.3f}")
                ),
                f"{row['mcs_pvalue']:.3f}",
                f"{row['pinball']:#.4g}",
                f"{row['rate']:.2%}",
                f"{row['kupiec_pvalue']:.3f}",
            )
            for name, row in found.items()
        ]
        return Summary(
            "Out-of-sample comparison",
            Table((), facts),
            Table(header, rows),
            self.conclusion,
            "QLIKE scores the variance and pinball the Value at Risk; lower is better. The change "
            f"and Diebold and Mariano's p-value are against {first}. * marks the 90% model "
            "confidence set.",
            *(f"Note: {note}" for note in self.notes),
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each model's running gain over the first, and return the axes."""
        ax = one_axes(ax)
        draw_comparison(ax, self)
        return finish(ax, "Out-of-sample accuracy", self._days.name)


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def draw_comparison(ax: Axes, found: Comparison, columns: int = COLUMNS) -> None:
    """Draw the running sum of the first model's QLIKE less each other's."""
    (first, *others), x = found.qlike, time_axis(ax, found._days)
    gains = np.cumsum(found._losses[:, :1] - found._losses[:, 1:], axis=0)
    ax.axhline(0, color=GREY, linewidth=0.8)
    for name, gain in zip(others, gains.T, strict=True):
        style: dict[str, Any] = (
            {"color": "black", "linewidth": 1.8} if name == found.best else {"linewidth": 1}
        )
        draw_line(ax, x, gain, columns, label=name, **style)
    ax.set_ylabel(f"Running gain in QLIKE over {first}")


def _name(model: Any) -> str:
    return "blend" if is_blend(model) else as_family(model).name


def _scored(
    rollings: Mapping[str, Rolling], level: float, side: str, seed: Seed, notes: list[Note]
) -> Comparison:
    first = next(iter(rollings.values()))
    made = np.all([roll._made for roll in rollings.values()], axis=0)
    days, method = first._ahead[made], best_method(first.window, level)
    if len(days) < FEWEST_COMPARED:
        raise DataError(
            f"a comparison needs {FEWEST_COMPARED} forecasts, and there are {len(days)}; shorten "
            f"{in_users_terms('window=', '--window')}",
            "too_short",
        )
    if len(days) < FEWEST_TELLING:
        text = (
            f"{len(days)} forecasts are few: the ranking is mostly chance, and p-values are rough."
        )
        notes.append(Note("short_sample", text))
    losses, pinball, tests = {}, {}, {}
    for name, roll in rollings.items():
        h, (var, shortfall) = roll._variance[made], roll._losses(level, method, 1, side)[:, made]
        losses[name] = np.log(h) + (days.values - roll._mean[made]) ** 2 / h
        excess = sign_of(side) * days.values + var
        pinball[name] = float(np.mean(excess * (1 - level - (excess < 0))))
        tests[name] = backtest(var - excess, var, shortfall, np.sqrt(h), level, method, 1, side)
    table = np.column_stack(list(losses.values()))
    return Comparison(
        FrozenDict(rollings),
        FrozenDict({name: float(loss.mean()) for name, loss in losses.items()}),
        FrozenDict(pinball),
        FrozenDict(tests),
        FrozenDict({name: diebold_mariano(loss, table[:, 0]) for name, loss in losses.items()}),
        FrozenDict(zip(losses, confidence_pvalues(table, seed).tolist(), strict=True)),
        tuple(dict.fromkeys([*notes, *(n for r in rollings.values() for n in r._own_notes)])),
        days,
        table,
    )


def compare(
    returns: Any,
    models: Sequence[str] = COMPARED_MODELS,
    method: str | Estimator = BLEND_METHOD,
    *,
    window: int = 1000,
    step: int = 20,
    expanding: bool = False,
    level: float = 0.99,
    side: str = "long",
    ranges: Any = "auto",
    mean: str = "constant",
    missing: str = "raise",
    seed: Seed = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Forecast each return from earlier ones with several models, and test which did best.

    Parameters
    ----------
    returns : array-like
        One series, longer than the window.
    models : sequence of str
        As for `rolling`, so "blend" too. The others are set against the first. One that cannot be
        fitted is left out, with a note.
    method, window, step, expanding, mean, missing, threads, progress
        As for `rolling`.
    level, side
        Of the Value at Risk, which is filtered where the window allows.
    ranges : array-like, "auto" or None
        An array goes to every model that takes ranges. With "auto", those that `read_returns`
        found go to the blend, and to a model named like "gjr+range".
    seed : int, optional
        For the confidence set's bootstrap.

    Returns
    -------
    Comparison
        With `best`, `confidence_set`, `to_pandas` and `plot`.
    """
    if isinstance(models, str) or not isinstance(models, Sequence) or not models:
        raise TypeError(f'models must be a list of names such as ["gjr", "blend"], not {models!r}')
    level, seed, names = check_level(level), seed_number(seed), list(map(_name, models))
    sign_of(side)
    if len(set(names)) < len(names):
        raise ValueError(f"models names one of them twice: {', '.join(names)}")
    recipes = {}
    for name in names:
        takes_them = is_blend(name) or as_family(name).kind.TAKES_RANGE
        takes_them &= f"{name}+range" not in names  # or the two would be the same
        recipes[name] = members_of(name, method, mean, returns, ranges if takes_them else None)
    every = [member for found in recipes.values() for member in found.values()]
    series, _ = series_of(every, returns, ranges, missing)
    refitter = Refitter(series, window, step, expanding, threads, progress)
    rollings, notes, errors = {}, [], []
    with warning_once():
        for name, own in recipes.items():
            try:
                rollings[name] = refitter.forecasts(own)
            except DataError as error:
                notes.append(left_out(name, error))
                errors.append(error)
    if not rollings:
        raise errors[0]
    return _scored(rollings, level, side, seed, notes)
