"""What a portfolio consists of, and its JSON document, which docs/formats.md describes."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import (
    MAX_VALUES,
    Array,
    DataError,
    FrozenDict,
    Note,
    check_float,
    check_int,
    collect_warnings,
    warn_of,
)
from garchmd.data import Aligned, RowMask, rows_for
from garchmd.fitting import BLEND_METHOD, Spec, forecaster_of, is_blend, setup_of
from garchmd.io import MOST_LEVERAGE
from garchmd.notes import warn_of_each
from garchmd.portfolios._histories import common_start, on_histories, on_hours, on_weekdays
from garchmd.portfolios._scenarios import Position
from garchmd.results import Blend, Fit
from garchmd.storage import (
    decode_index,
    describe_setup,
    encode_fit,
    encode_series,
    open_document,
    plain_label,
    rebuild_setup,
    saved_notes,
)


@contextmanager
def about(name: object) -> Iterator[list[Note]]:
    """Put an asset's name before its errors, and collect its warnings."""
    try:
        with collect_warnings() as notes:
            yield notes
    except DataError as error:
        raise DataError(f"{name!r}: {error}", error.code) from None


@dataclass(frozen=True, eq=False)
class Book:
    """The weights, and a fit for each asset that moves. `units` turn returns into fractions."""

    weights: Mapping[Any, float]
    fits: Mapping[Any, Any]  # each a Fit or a Blend
    spec: Spec
    units: Array
    mask: RowMask
    own_notes: tuple[Note, ...]

    @property
    def title(self) -> str:
        """The assets' model, as a summary names it."""
        forecaster = forecaster_of(self.spec)
        return "the blend" if is_blend(self.spec.model) else str(forecaster.setup.title)

    @cached_property
    def moving(self) -> NDArray[np.bool_]:
        """Which assets have a fit."""
        return np.array([name in self.fits for name in self.weights])

    @cached_property
    def table(self) -> Aligned:
        """The returns of all the assets."""
        returns = np.concatenate([fit.backend.lead.history.values for fit in self.fits.values()])
        values = self.mask.spread(returns, self.moving)
        values[self.mask.is_there & ~self.moving] = 0
        return Aligned(values, self.mask.index, tuple(self.weights))

    @cached_property
    def first_row(self) -> int:
        """The first row from which every asset has begun. The scenarios start there."""
        return common_start(self.mask.is_there)

    @property
    def shocks(self) -> Array:
        """A row of standardised residuals for each asset, from `first_row` on."""
        residuals = np.concatenate([fit.std_resid for fit in self.fits.values()])
        return self.mask.spread(residuals, self.moving).T[:, self.first_row :]

    @cached_property
    def positions(self) -> dict[Any, Position]:
        """The positions in the assets that have a fit."""
        positions = {}
        for i, (name, weight) in enumerate(self.weights.items()):
            if name in self.fits:
                is_there = self.mask.is_there[:, i]
                days = np.where(is_there, is_there.cumsum() - 1, -1)[self.first_row :]
                parts = self.fits[name].backend.parts
                members = [part.fitted.continuation("filtered") for part in parts]
                positions[name] = Position(weight, self.units[i], members, days)
        return positions

    @cached_property
    def volatilities(self) -> Array:
        """Each asset's next volatility, as a fraction of its price."""
        variances = np.zeros(len(self.weights))
        variances[self.moving] = [f.backend.predict(1).variance.item() for f in self.fits.values()]
        return self.units * np.sqrt(variances)

    @property
    def kind(self) -> str:
        """What the weights seem to be. No figure depends on it."""
        net, gross = sum(self.weights.values()), sum(map(abs, self.weights.values()))
        if gross <= MOST_LEVERAGE:
            return "fractions of the capital"
        is_whole = any(math.isclose(total, 100, abs_tol=0.5) for total in (net, gross))
        return "percent of the capital" if is_whole else "money"

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """The notes from the portfolio's making, and those on its histories as they now stand."""
        exposures = np.array(list(self.weights.values())) * self.volatilities
        hours = on_hours(self.shocks, exposures, list(self.weights))
        return (*self.own_notes, *on_histories(self.table), *hours)

    def checked(self) -> "Book":
        """Refuse or warn of stale histories."""
        warn_of(note for note in on_histories(self.table) if note.code == "stale")
        return self

    def updated(self, rows: Any, overlap: str) -> "Book":
        """Carry every filter over new rows."""
        new, fits, warned = rows_for(rows, tuple(self.weights)), dict(self.fits), []
        if any(note.code == "weekends" for note in self.own_notes):
            new = on_weekdays(new)
        mask, windows, _ = self.mask.extended(new, overlap)
        for i, name in enumerate(self.weights):
            values = windows[i].values
            with about(name) as notes:
                if name in fits:
                    fits[name] = fits[name].update(values)
                elif values.any():
                    message = "it had never moved, so it has no model; make the portfolio again"
                    raise DataError(message, "no_variation")
            warned.append((name, notes))
        warn_of_each(warned)
        return replace(self, fits=FrozenDict(fits), mask=mask).checked()


def _fit_document(fit: Fit | Blend) -> dict[str, Any]:
    """Leave out the notes and errors that a lone fit carries for other programs."""
    if isinstance(fit, Blend):
        members = {name: _fit_document(one) for name, one in fit.fits.items()}
        return fit.__getstate__() | {"fits": members}
    return {"format": fit.FORMAT, "version": fit.VERSION, **encode_fit(fit.backend, {})}


def _totals(weights: Mapping[Any, float]) -> dict[str, float]:
    """Return what shows that an asset was lost, or a weight changed."""
    net, gross = math.fsum(weights.values()), math.fsum(map(abs, weights.values()))
    return {"count": len(weights), "net": net, "gross": gross}


def describe_book(book: Book) -> dict[str, Any]:
    """Describe a book in plain values."""
    assets = [
        {
            "name": plain_label(name),
            "weight": weight,
            "unit": float(book.units[i]),
            "missing": np.flatnonzero(~book.mask.is_there[:, i]).tolist(),
            "fit": _fit_document(book.fits[name]) if name in book.fits else None,
        }
        for i, (name, weight) in enumerate(book.weights.items())
    ]
    if is_blend((spec := book.spec).model):
        setup = setup_of(spec.method or BLEND_METHOD, "gjr", spec.mean)
    else:
        setup = forecaster_of(spec).setup
    return {
        **describe_setup(setup),
        "model": spec.name,
        "notes": [vars(note) for note in book.own_notes],
        "rows": len(book.mask.rows),
        "index": encode_series(book.mask.rows)["index"],
        "totals": _totals(book.weights),
        "assets": assets,
    }


def rebuild_book(document: Any) -> Book:
    """Undo `describe_book`, of this version or an earlier one."""
    assets, index = document["assets"], decode_index(document["index"])
    count = check_int("rows", document["rows"], 1, MAX_VALUES // max(len(assets), 1))
    is_there, fits = np.ones((count, len(assets)), bool), {}
    for i, asset in enumerate(assets):
        missing = [check_int("a missing row", row, 0, count - 1) for row in asset["missing"]]
        is_there[missing, i] = False
        if (saved := asset["fit"]) is not None:
            kind = Blend if saved["format"] == Blend.FORMAT else Fit
            fits[asset["name"]] = open_document(kind, saved)
            if fits[asset["name"]].nobs != is_there[:, i].sum():
                raise ValueError(f"the returns of {asset['name']!r} do not fill its rows")
    weights = FrozenDict({one["name"]: check_float("weight", one["weight"]) for one in assets})
    if len(weights) < len(assets) or not fits or (index is not None and len(index) != count):
        raise ValueError("its assets or its index do not agree with its rows")
    if document["version"] > 1 and document["totals"] != _totals(weights):
        raise ValueError("its assets and their weights do not add up to its totals")
    units = np.array([check_float("unit", asset["unit"], above=0) for asset in assets])
    setup = rebuild_setup(document | {"model": "gjr"} if is_blend(document["model"]) else document)
    spec = Spec(document["model"], setup.estimator, mean=setup.mean)
    notes = saved_notes(document["notes"])
    return Book(weights, FrozenDict(fits), spec, units, RowMask(is_there, index), notes)
