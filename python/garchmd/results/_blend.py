"""The mean of several fits' forecasts."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from garchmd.base import (
    MAX_PATHS,
    Array,
    FrozenDict,
    Note,
    Printable,
    Summary,
    Table,
    check_int,
    read_only,
    require,
    set_frozen,
    warning_once,
)
from garchmd.forecast import best_method
from garchmd.plots import Axes, Figure
from garchmd.processes import Seed, seed_number, stream
from garchmd.results._blend_plot import plot_blend
from garchmd.results._fit import Fit, state_of
from garchmd.results._forecast import Forecast
from garchmd.storage import decode, parse, reading_saved, saved_notes

BLEND_FORMAT = "garchmd.blend"
BLEND_VERSION = 1
# A member's notes on its own parameters, which say nothing about the forecast
_OF_ONE_MODEL = frozenset(
    {
        *("parameter_on_bound", "beta_zero", "beta_not_identified", "omega_zero", "nu_on_bound"),
        *("no_standard_errors", "high_persistence", "long_memory", "on_boundary", "signs_matter"),
        *("infinite_variance", "uneven_variance", "weak_arch_effect", "short_sample"),
    }
)


@dataclass(frozen=True, eq=False, repr=False)
class Blend(Printable):
    """Several models fitted to one series, as `blend` returns them.

    Its variance is the mean of theirs, and so are its Value at Risk and its shortfall.

    Attributes
    ----------
    fits : mapping
        From each member's name to its `Fit`.
    """

    __module__ = "garchmd"

    fits: Mapping[str, Fit]
    _own_notes: tuple[Note, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        notes = [vars(note) for note in self._own_notes]
        return {
            "format": BLEND_FORMAT,
            "version": BLEND_VERSION,
            "notes": notes,
            "fits": dict(self.fits),
        }

    def __setstate__(self, saved: dict[str, Any]) -> None:
        with reading_saved("blend", BLEND_FORMAT, BLEND_VERSION, saved):
            set_frozen(self, fits=FrozenDict(saved["fits"]), _own_notes=saved_notes(saved["notes"]))

    @property
    def _first(self) -> Fit:
        return next(iter(self.fits.values()))

    @property
    def nobs(self) -> int:
        """The number of returns, with those that `update` added."""
        return self._first.nobs

    @property
    def uses_ranges(self) -> bool:
        """Whether some member weighs the day's range."""
        return any("range" in fit.params for fit in self.fits.values())

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What to know before using it. Those on one model's parameters are in its fit alone."""
        told = {note.code: note for fit in self.fits.values() for note in fit.notes}
        found = [*self._own_notes, *(told[code] for code in told if code not in _OF_ONE_MODEL)]
        return tuple(found)

    @cached_property
    def _mu(self) -> Array:
        states = list(map(state_of, self.fits.values()))
        return np.asarray(states[0].history.values - np.mean([s.residuals for s in states], axis=0))

    @cached_property
    def _variances(self) -> Array:
        return np.asarray(np.mean([state_of(fit).variances for fit in self.fits.values()], axis=0))

    @property
    def conditional_volatility(self) -> Any:
        """The root of the members' mean variance for each return, labelled like the input."""
        history = state_of(self._first).history
        return history.like(np.sqrt(self._variances), "conditional_volatility")

    @property
    def resid(self) -> Any:
        """The returns less the average of the members' conditional means."""
        history = state_of(self._first).history
        return history.like(history.values - self._mu, "resid")

    @property
    def std_resid(self) -> Any:
        """The residuals over the conditional volatility."""
        history = state_of(self._first).history
        return history.like((history.values - self._mu) / np.sqrt(self._variances), "std_resid")

    def forecast(self, horizon: int = 1) -> Forecast:
        """Forecast the variance of the coming returns.

        Parameters
        ----------
        horizon : int
            How many steps.

        Returns
        -------
        Forecast
            The mean of the members'.
        """
        found = [fit.forecast(horizon) for fit in self.fits.values()]
        if len(found) == 1:
            return found[0]
        # EWMA has no long-run variance, but its forecast stays where it is.
        limits = [
            one.long_run_variance if "omega" in fit.params else one.variance[0]
            for one, fit in zip(found, self.fits.values(), strict=True)
        ]
        return replace(
            found[0],
            variance=read_only(np.mean([one.variance for one in found], axis=0)),
            long_run_variance=float(np.mean(limits)),
            method=", ".join(dict.fromkeys(one.method for one in found)),
            notes=tuple(
                Note(note.code, f"Of {name}: {note}")
                for name, one in zip(self.fits, found, strict=True)
                for note in one.notes
            ),
            _futures=tuple(future for one in found for future in one._futures),
        )

    def _method(self, method: str | None, level: float = 0.99) -> str:
        return best_method(self.nobs, level) if method is None else method

    def simulate(
        self,
        horizon: int,
        paths: int = 10_000,
        method: str | None = None,
        seed: Seed = None,
        *,
        threads: int | None = None,
    ) -> Array:
        """Simulate the coming returns. The members take turns, a path each.

        Parameters
        ----------
        horizon, paths, seed, threads
            As for `Fit.simulate`.
        method : {"filtered", "parametric"}, optional
            By default "filtered", from 250 returns on.

        Returns
        -------
        ndarray
            Of shape (horizon, paths).
        """
        each, seed = (
            -(-check_int("paths", paths, 1, MAX_PATHS) // len(self.fits)),
            seed_number(seed),
        )
        parts = [
            fit.simulate(horizon, each, self._method(method), stream(seed, i), threads=threads)
            for i, fit in enumerate(self.fits.values())
        ]
        return np.stack(parts, axis=2).reshape(horizon, -1)[:, :paths]

    def _tail_losses(
        self, level: float, horizon: int, method: str | None, *arguments: Any, **options: Any
    ) -> tuple[float, float]:
        method = self._method(method, level)
        pairs = [
            f._tail_losses(level, horizon, method, *arguments, **options)
            for f in self.fits.values()
        ]
        value_at_risk, shortfall = np.mean(pairs, axis=0).tolist()
        return value_at_risk, shortfall

    def value_at_risk(
        self,
        level: float = 0.99,
        horizon: int = 1,
        method: str | None = None,
        side: str = "long",
        **options: Any,
    ) -> float:
        """Compute the loss that is exceeded with probability ``1 - level``.

        Parameters
        ----------
        level, horizon, side, **options
            As for `Fit.value_at_risk`.
        method : {"filtered", "parametric"}, optional
            By default "filtered", if 2.5 returns are expected beyond the level: 250 at 99%.

        Returns
        -------
        float
            A loss is positive, in the units of the returns.
        """
        return self._tail_losses(level, horizon, method, side=side, **options)[0]

    def expected_shortfall(
        self,
        level: float = 0.99,
        horizon: int = 1,
        method: str | None = None,
        side: str = "long",
        **options: Any,
    ) -> float:
        """Compute the mean loss in the worst ``1 - level`` of cases.

        Parameters
        ----------
        level, horizon, method, side, **options
            As for `value_at_risk`.

        Returns
        -------
        float
            A loss is positive, in the units of the returns.
        """
        method, fits = self._method(method, level), self.fits.values()
        return float(
            np.mean([f.expected_shortfall(level, horizon, method, side, **options) for f in fits])
        )

    def update(self, new_returns: Any, overlap: str = "raise", *, ranges: Any = None) -> "Blend":
        """Carry every member's filter over new returns.

        Parameters
        ----------
        new_returns, overlap, ranges
            As for `Fit.update`.

        Returns
        -------
        Blend
            A new one with the same parameters.
        """
        passed = {
            name: ranges if "range" in fit.params else None for name, fit in self.fits.items()
        }
        with warning_once():
            fits = {
                name: fit.update(new_returns, overlap, ranges=passed[name])
                for name, fit in self.fits.items()
            }
        return replace(self, fits=FrozenDict(fits))

    def summary(self) -> Summary:
        """Tabulate the members and the next volatility."""
        series = state_of(self._first).history
        span = "" if series.dates is None else f", {series.label(0)} to {series.label(-1)}"
        states = [state_of(fit) for fit in self.fits.values()]
        facts = [
            *([] if series.name is None else [("Series", str(series.name))]),
            ("Observations", f"{self.nobs:,}{span}"),
            ("Next volatility", math.sqrt(np.mean([state.next_variance for state in states]))),
        ]
        rows = [(s.setup.title, s.model.persistence, math.sqrt(s.next_variance)) for s in states]
        return Summary(
            "Blend of volatility models",
            Table((), facts),
            Table(("", "persistence", "next volatility"), rows, 4),
            *(f"Note: {note}" for note in self.notes),
        )

    def to_pandas(self) -> Any:
        """Tabulate the members' estimates.

        Returns
        -------
        pandas.DataFrame
            Each member's `Fit.to_pandas`, indexed by member and parameter.
        """
        parts = {name: fit.to_pandas() for name, fit in self.fits.items()}
        return require("pandas", "to_pandas").concat(parts, names=["member", "parameter"])

    def plot(self, axes: Sequence[Axes] | None = None) -> Figure:
        """Draw the returns between their volatility bands, and each member's volatility.

        Parameters
        ----------
        axes : sequence of two matplotlib Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
            The figure drawn on.
        """
        states = {name: state_of(fit) for name, fit in self.fits.items()}
        return plot_blend(states, self._mu, self._variances, axes)

    def to_json(self) -> str:
        """Save it with its returns.

        Returns
        -------
        str
            Strict JSON, which `from_json` of this and every later release reads back exactly.
        """
        fits = {name: fit._document() for name, fit in self.fits.items()}
        return json.dumps(self.__getstate__() | {"fits": fits}, allow_nan=False)

    @staticmethod
    def from_json(text: str | bytes) -> "Blend":
        """Load a saved blend.

        Parameters
        ----------
        text : str or bytes
            From `to_json`. If it is anything else, a `FileError` says so.

        Returns
        -------
        Blend
            The same in every number.
        """
        return load_blend(parse(text))


def load_blend(document: Any) -> Blend:
    """Undo `Blend.to_json`, from the parsed text."""
    with reading_saved("blend", BLEND_FORMAT, BLEND_VERSION, document):
        fits = {name: Fit(decode(saved)) for name, saved in document["fits"].items()}
        if len({state_of(fit).history.values.tobytes() for fit in fits.values()}) != 1:
            raise ValueError("it has no members, or they have different returns")
        return Blend(FrozenDict(fits), saved_notes(document["notes"]))
