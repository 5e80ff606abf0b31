"""A portfolio's risk."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import (
    MAX_VALUES,
    Array,
    DataError,
    FrozenDict,
    Note,
    Printable,
    Summary,
    Table,
    choice,
    confidence,
    percent,
    real,
    require,
    shown,
    warn,
    warning_once,
    whole,
)
from garchmd.estimators import Setup
from garchmd.model import MIN_TAIL, Seed, entropy, sample_tail
from garchmd.portfolios._holdings import FEWEST_RETURNS, about, common_start, on_histories, on_hours
from garchmd.portfolios._replay import PortfolioRecord, replay
from garchmd.portfolios._scenarios import PORTFOLIO_PATHS, Position, Scenarios
from garchmd.results import (
    Fit,
    decode_index,
    decode_series,
    describe,
    describe_setup,
    encode_series,
    join,
    later_rows,
    parse,
    plain_label,
    reading_saved,
    rebuild,
    rebuild_setup,
    saved_notes,
    state_of,
)
from garchmd.risk import LONGEST, Backtest
from garchmd.series import Aligned, Series, rows_for

if TYPE_CHECKING:
    from concurrent.futures import Executor

PORTFOLIO_FORMAT = "garchmd.portfolio"
PORTFOLIO_VERSION = 1
MEASURES = ("value_at_risk", "expected_shortfall")
MOST_DRAWN = 10**8


class Contributions(Printable, FrozenDict[float]):
    """A read-only dict from each asset's name to its part of the risk."""

    def to_pandas(self) -> Any:
        """Return it as a pandas Series."""
        return require("pandas", "to_pandas").Series(dict(self), name="contribution")

    def summary(self) -> Summary:
        """Tabulate them, the largest first."""
        ranked = sorted(self.items(), key=itemgetter(1), reverse=True)
        rows = [
            ("...",) if i is None else (str(ranked[i][0]), ranked[i][1]) for i in shown(len(self))
        ]
        return Summary(
            "Contributions", Table(("", "loss"), [*rows, ("Total", sum(self.values()))], 4)
        )


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(Printable):
    """Positions, each with a fitted model, as `portfolio` returns them.

    Losses are positive and in the units of the weights: fractions of the capital, or money.

    Attributes
    ----------
    weights : mapping
        By name, without those of 0.
    fits : mapping
        Each asset's `Fit`, to its own days and without dates. One whose price never moves has none.
    """

    __module__ = "garchmd"

    weights: Mapping[Any, float]
    fits: Mapping[Any, Fit]
    _setup: Setup
    _units: Array
    _is_there: NDArray[np.bool_]  # a column for each asset
    _index: Any
    _own_notes: tuple[Note, ...]
    _known: dict[Any, Scenarios] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Portfolio.from_json, (self.to_json(),)

    @cached_property
    def _table(self) -> Aligned:
        values = np.where(self._is_there.T, 0.0, np.nan)
        for own, is_there, name in zip(values, self._is_there.T, self.weights, strict=True):
            if name in self.fits:
                own[is_there] = state_of(self.fits[name]).history.values
        return Aligned(values.T, self._index, tuple(self.weights))

    @cached_property
    def _positions(self) -> dict[Any, Position]:
        found, start = {}, common_start(self._is_there)
        for i, (name, weight) in enumerate(self.weights.items()):
            if name in self.fits:
                state, shocks = state_of(self.fits[name]), np.full(len(self._is_there), np.nan)
                shocks[self._is_there[:, i]] = state.std_resid
                found[name] = Position(
                    weight, self._units[i], state.model, state.ending, shocks[start:]
                )
        return found

    @property
    def nobs(self) -> int:
        """The rows since every asset began, which are the scenarios."""
        return len(self._is_there) - common_start(self._is_there)

    @property
    def units(self) -> str:
        """What a loss is measured in."""
        gross = sum(map(abs, self.weights.values()))
        kind = "fractions of the capital" if gross <= 10 else "money"
        return f"the units of the weights ({kind}, to judge by their size)"

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What to know before using the figures. Each fit has its own `notes` besides."""
        positions = self._positions.values()
        exposures = np.array([p.weight * p.unit * math.sqrt(p.state[0]) for p in positions])
        hours = on_hours([p.shocks for p in positions], exposures, list(self._positions))
        return (*self._own_notes, *on_histories(self._table), *hours)

    def _scenarios(
        self, level: float, horizon: int, paths: int | None, seed: Seed, threads: int | None
    ) -> tuple[Scenarios, float]:
        p, horizon = 1 - confidence(level), whole("horizon", horizon, 1, LONGEST)
        sample_tail(np.zeros(self.nobs), p)  # refuses a level beyond the rows' reach
        least = math.ceil(MIN_TAIL / p - 1e-6)
        paths = (
            max(PORTFOLIO_PATHS, least)
            if paths is None
            else whole("paths", paths, least, MOST_DRAWN // horizon)
        )
        key = (1,) if horizon == 1 else (horizon, paths, seed := entropy(seed))
        if key not in self._known:
            if len(self._known) >= 4:
                self._known.clear()
            self._known[key] = Scenarios.of(
                list(self._positions.values()), horizon, paths, seed, threads
            )
        return self._known[key], p

    def value_at_risk(
        self,
        level: float = 0.99,
        horizon: int = 1,
        *,
        paths: int | None = None,
        seed: Seed = 0,
        threads: int | None = None,
    ) -> float:
        """Compute the loss that is exceeded with probability ``1 - level``.

        Parameters
        ----------
        level : float
            The confidence level.
        horizon : int
            The rows for which the positions are held, without trading. At most 250.
        paths, seed, threads
            Beyond one step, 50,000 paths are simulated unless `paths` says otherwise.

        Returns
        -------
        float
            A loss is positive, in the units of the weights.
        """
        scenarios, p = self._scenarios(level, horizon, paths, seed, threads)
        return scenarios.losses(p)[0]

    def expected_shortfall(
        self,
        level: float = 0.99,
        horizon: int = 1,
        *,
        paths: int | None = None,
        seed: Seed = 0,
        threads: int | None = None,
    ) -> float:
        """Compute the mean loss in the worst ``1 - level`` of cases.

        Parameters
        ----------
        level, horizon, paths, seed, threads
            As for `value_at_risk`.

        Returns
        -------
        float
            A loss is positive, in the units of the weights.
        """
        scenarios, p = self._scenarios(level, horizon, paths, seed, threads)
        return scenarios.losses(p)[1]

    def contributions(
        self,
        level: float = 0.99,
        horizon: int = 1,
        measure: str = "value_at_risk",
        *,
        paths: int | None = None,
        seed: Seed = 0,
        threads: int | None = None,
    ) -> Contributions:
        """Split the risk among the assets.

        Parameters
        ----------
        level, horizon, paths, seed, threads
            As for `value_at_risk`.
        measure : {"value_at_risk", "expected_shortfall"}
            Each asset's part is its mean loss in the scenarios around the Value at Risk, or beyond it.

        Returns
        -------
        mapping
            By name, with `to_pandas`. The parts add up to the whole; a hedge's is negative.
        """
        is_shortfall = choice("measure", measure, MEASURES) == MEASURES[1]
        scenarios, p = self._scenarios(level, horizon, paths, seed, threads)
        parts = dict(
            zip(self._positions, scenarios.contributions(p, is_shortfall).tolist(), strict=True)
        )
        return Contributions({name: parts.get(name, 0.0) for name in self.weights})

    def _record(self, level: float, *options: Any) -> PortfolioRecord:
        weights = np.array(list(self.weights.values()))
        return replay(self._setup, self._table, weights, self._units, level, *options)

    def backtest(
        self,
        level: float = 0.99,
        *,
        window: int | None = None,
        step: int = 20,
        threads: int | None = None,
        executor: "Executor | None" = None,
        progress: bool | None = None,
    ) -> Backtest:
        """Forecast each past day's loss from earlier rows alone, and test the forecasts.

        Parameters
        ----------
        level : float
            The confidence level.
        window : int, optional
            The rows of each refit: by default 1,000, or half of those that all assets have.
        step : int
            The rows between refits. In between, the filters carry on.
        threads, executor, progress
            As for `fit_many`. The result does not depend on them.

        Returns
        -------
        Backtest
            Of today's weights, held on every day.
        """
        return self._record(level, window, step, threads, executor, progress).test

    def update(self, rows: Any, overlap: str = "raise") -> "Portfolio":
        """Carry every filter over new rows of returns. The weights and parameters stay.

        Parameters
        ----------
        rows, overlap
            As for `Fits.update`, in the units of the first returns. Assets that are not held are ignored if the rows have names.

        Returns
        -------
        Portfolio
            A new one.
        """
        last, names = Series(np.zeros(len(self._is_there)), self._index), tuple(self.weights)
        new = later_rows(last, rows_for(rows, names), overlap)
        fits = dict(self.fits)
        with warning_once():
            for name, column in zip(names, new.values.T, strict=True):
                if name not in fits and np.nan_to_num(column).any():
                    raise DataError(
                        f"{name!r} had never moved, so it has no model; make the portfolio again",
                        "no_variation",
                    )
                if name in fits:
                    with about(name):
                        fits[name] = fits[name].update(column[~np.isnan(column)])
        is_there = np.concatenate([self._is_there, ~np.isnan(new.values)])
        index = join([last, new.rows]).index if len(new.values) else self._index
        found = replace(self, fits=FrozenDict(fits), _is_there=is_there, _index=index, _known={})
        return found._announced(("stale",))

    def _announced(self, codes: tuple[str, ...]) -> "Portfolio":
        for note in (*self._own_notes, *on_histories(self._table)):
            if note.code in codes:
                warn(note.message, note.code)
        return self

    def summary(self) -> Summary:
        """Give the one-step figures, and the largest contributors."""
        return portfolio_summary(self, 0.99, 1)

    def to_json(self) -> str:
        """Save it with its returns.

        Returns
        -------
        str
            Strict JSON, which `from_json` of this and every later release reads back exactly.
        """
        assets = [
            {
                "name": plain_label(name),
                "weight": weight,
                "unit": float(self._units[i]),
                "missing": np.flatnonzero(~self._is_there[:, i]).tolist(),
                "fit": describe(state_of(self.fits[name]), encode_series)
                if name in self.fits
                else None,
            }
            for i, (name, weight) in enumerate(self.weights.items())
        ]
        rows = encode_series(Series(np.zeros(len(self._is_there)), self._index))
        document = {
            "format": PORTFOLIO_FORMAT,
            "version": PORTFOLIO_VERSION,
            **describe_setup(self._setup),
            "notes": [vars(note) for note in self._own_notes],
            "rows": len(self._is_there),
            "index": rows["index"],
            "assets": assets,
        }
        return json.dumps(document, allow_nan=False)

    @staticmethod
    def from_json(text: str | bytes) -> "Portfolio":
        """Load a saved portfolio.

        Parameters
        ----------
        text : str or bytes
            From `to_json`.

        Returns
        -------
        Portfolio
            The same in every number.

        Raises
        ------
        FileError
            If the text is damaged, or comes from a newer release.
        """
        return load_portfolio(parse(text))


def load_portfolio(document: Any) -> Portfolio:
    """Undo `Portfolio.to_json`, from the parsed text."""
    with reading_saved("portfolio", PORTFOLIO_FORMAT, PORTFOLIO_VERSION, document):
        assets, index = document["assets"], decode_index(document["index"])
        count = whole("rows", document["rows"], FEWEST_RETURNS, MAX_VALUES // max(len(assets), 1))
        is_there, fits = np.ones((count, len(assets)), bool), {}
        for i, one in enumerate(assets):
            is_there[np.array(one["missing"], np.intp), i] = False
            if one["fit"] is not None:
                fits[one["name"]] = Fit(rebuild(one["fit"], lambda part: decode_series(part, None)))
                if fits[one["name"]].nobs != is_there[:, i].sum():
                    raise ValueError(f"the returns of {one['name']!r} do not fill its rows")
        weights = FrozenDict({one["name"]: real("weight", one["weight"]) for one in assets})
        if len(weights) < len(assets) or not fits or (index is not None and len(index) != count):
            raise ValueError("its assets or its index do not agree with its rows")
        units = np.array([real("unit", one["unit"], above=0) for one in assets])
        notes = saved_notes(document["notes"])
        return Portfolio(
            weights, FrozenDict(fits), rebuild_setup(document), units, is_there, index, notes
        )


def portfolio_summary(
    found: Portfolio, level: float, horizon: int, seed: Seed = 0, most: int = 10
) -> Summary:
    """Lay out the figures and the largest contributors, to either side."""
    rows, weights = found._table.rows, found.weights
    total, parts = (
        found.value_at_risk(level, horizon, seed=seed),
        found.contributions(level, horizon, seed=seed),
    )
    after = "" if rows.dates is None else f" after {rows.label(-1)}"
    facts = [
        ("Value at Risk", amount_text(total)),
        ("Expected shortfall", amount_text(found.expected_shortfall(level, horizon, seed=seed))),
        ("Horizon", f"the next {'row' if horizon == 1 else f'{horizon} rows'}{after}"),
        (
            "Positions",
            f"{len(weights):,}; net {amount_text(sum(weights.values()))}, gross {amount_text(sum(map(abs, weights.values())))}",
        ),
        ("Model", f"{found._setup.title}, on {found.nobs:,} rows of residuals"),
    ]
    largest = sorted(parts, key=lambda name: -abs(parts[name]))
    table = [
        (
            str(n),
            amount_text(weights[n]),
            amount_text(parts[n]),
            f"{parts[n] / total:.1%}" if total else None,
        )
        for n in largest[:most]
    ]
    if others := largest[most:]:
        rest = sum(parts[name] for name in others)
        table.append(
            (
                f"{len(others):,} others",
                amount_text(sum(weights[n] for n in others)),
                amount_text(rest),
                f"{rest / total:.1%}" if total else None,
            )
        )
    return Summary(
        f"Risk of the portfolio at {percent(level)}",
        Table((), facts),
        Table(("", "weight", "contribution", "share"), table),
        f"Losses are positive, in {found.units}.",
        *(f"Note: {note}" for note in found.notes),
    )


def amount_text(value: float) -> str:
    """Write a fraction or a sum of money."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{round(value, 12) + 0:.4g}"
