"""A portfolio as a JSON document. docs/formats.md describes it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from garchmd.base import MAX_VALUES, FrozenDict, check_float, check_int
from garchmd.data import RowMask
from garchmd.fitting import BLEND_METHOD, Spec, forecaster_of, is_blend, setup_of
from garchmd.portfolios._book import Book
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
