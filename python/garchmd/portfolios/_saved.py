"""A portfolio as JSON. docs/formats.md describes it."""

import json
from typing import Any

import numpy as np

from garchmd.base import MAX_VALUES, FrozenDict, check_float, check_int
from garchmd.data import RowMask
from garchmd.portfolios._book import Book
from garchmd.results import Fit, state_of
from garchmd.storage import (
    decode,
    decode_index,
    describe,
    describe_setup,
    encode_series,
    plain_label,
    reading_saved,
    rebuild_setup,
    saved_notes,
)

FORMAT = "garchmd.portfolio"
VERSION = 1


def _fit(fit: Fit) -> dict[str, Any]:
    """Leave out the notes and errors that a lone fit carries for other programs."""
    about = {"name": None, "nobs": fit.nobs, "converged": fit.converged}
    return describe(state_of(fit), encode_series) | about


def save(book: Book) -> str:
    """Return strict JSON."""
    assets = [
        {
            "name": plain_label(name),
            "weight": weight,
            "unit": float(book.units[i]),
            "missing": np.flatnonzero(~book.presence.is_there[:, i]).tolist(),
            "fit": _fit(book.fits[name]) if name in book.fits else None,
        }
        for i, (name, weight) in enumerate(book.weights.items())
    ]
    document = {
        "format": FORMAT,
        "version": VERSION,
        **describe_setup(book.setup),
        "notes": [vars(note) for note in book.own_notes],
        "rows": len(book.presence.rows),
        "index": encode_series(book.presence.rows)["index"],
        "assets": assets,
    }
    return json.dumps(document, allow_nan=False)


def load(document: Any) -> Book:
    """Undo `save`, from the parsed text."""
    with reading_saved("portfolio", FORMAT, VERSION, document):
        assets, index = document["assets"], decode_index(document["index"])
        count = check_int("rows", document["rows"], 1, MAX_VALUES // max(len(assets), 1))
        is_there, fits = np.ones((count, len(assets)), bool), {}
        for i, one in enumerate(assets):
            is_there[
                [check_int("a missing row", row, 0, count - 1) for row in one["missing"]], i
            ] = False
            if one["fit"] is not None:
                fit = fits[one["name"]] = Fit(decode(one["fit"]))
                if fit.nobs != is_there[:, i].sum():
                    raise ValueError(f"the returns of {one['name']!r} do not fill its rows")
        weights = FrozenDict({one["name"]: check_float("weight", one["weight"]) for one in assets})
        if len(weights) < len(assets) or not fits or (index is not None and len(index) != count):
            raise ValueError("its assets or its index do not agree with its rows")
        units = np.array([check_float("unit", one["unit"], above=0) for one in assets])
        notes, setup = saved_notes(document["notes"]), rebuild_setup(document)
        return Book(weights, FrozenDict(fits), setup, units, RowMask(is_there, index), notes)
