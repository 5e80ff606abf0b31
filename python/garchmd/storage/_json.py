"""A fit as JSON. Every version must stay readable."""

import json
import math
from typing import Any

import numpy as np

from garchc.base.records import Status
from garchmd.base import FileError, check_flag, read_only
from garchmd.data import Series, as_series, with_ranges
from garchmd.forecast import FittedModel
from garchmd.storage._fit_format import FORMAT, check_version, describe, rebuild, to_plain
from garchmd.storage._labels import decode_index, encode_index, plain_label


def encode_series(series: Series) -> dict[str, Any]:
    """Describe a series."""
    index = series.index
    # Labels would not bring back the dates of an index backed by Arrow, or of several levels.
    if series.dates is not None and (index.dtype.kind == "M" or index.nlevels > 1):
        index = series.dates
    inputs = zip(("ranges", "regressors"), series.inputs, strict=True)
    others = {name: values.tolist() for name, values in inputs if values is not None}
    return {"returns": series.values.tolist(), "index": encode_index(index), **others}


def encode(state: FittedModel, derived: dict[str, Any]) -> dict[str, Any]:
    """Describe a state, with `derived` results for readers that do not have this package."""
    document = describe(state, encode_series)
    series = {key: document.pop(key) for key in ("sample", "update")}  # they are long, so last
    about = {"name": plain_label(state.sample.name), "nobs": state.nobs}
    return {**document, **about, **to_plain(derived), **series}


def parse(text: str | bytes) -> Any:
    """Read JSON, or say what is wrong with the text."""
    if not isinstance(text, str | bytes):
        raise TypeError(f"from_json takes the text of a saved fit, not a {type(text).__name__}")
    try:
        return json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise FileError(
            f"the saved fit is damaged, or is not JSON ({error}); pass a file's text, not its name",
            "damaged_fit",
        ) from None


def decode(document: Any) -> FittedModel:
    """Read a state back, or say what is wrong with the document."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        kind = document.get("format") if isinstance(document, dict) else None
        is_other = kind in ("garchmd.blend", "garchmd.portfolio")
        raise FileError(
            f'this is not a saved fit: its "format" is not "{FORMAT}". '
            + "garchmd.from_json opens the other kinds" * is_other
            + "Pass the text that a to_json wrote" * (not is_other),
            "damaged_fit",
        )
    check_version(document)
    try:
        state = rebuild(document, lambda part: decode_series(part, document["name"]))
        _check(state, document)
        return state
    except KeyError as error:
        raise FileError(
            f"the saved fit is damaged: {error} is missing or unknown", "damaged_fit"
        ) from None
    except (ValueError, TypeError, AttributeError, OverflowError) as error:
        raise FileError(f"the saved fit is damaged: {error}", "damaged_fit") from None


def decode_series(part: dict[str, Any], name: object) -> Series:
    """Undo `encode_series`."""
    values, index = as_series(part["returns"])[0].values, decode_index(part["index"])
    if not len(values) or (index is not None and len(index) != len(values)):
        raise ValueError("the returns are empty, or differ in length from their index")
    ranges = with_ranges(values, part["ranges"])[0].ranges if "ranges" in part else None
    rows = read_only(np.array(part["regressors"], np.float64)) if "regressors" in part else None
    if rows is not None and not (rows.ndim == 2 and np.isfinite(rows).all()):
        raise ValueError("its regressors are no table of numbers")
    return Series(values, index, name, ranges, rows)


def _check(state: FittedModel, document: dict[str, Any]) -> None:
    """Let the parameters, the returns and the next variance vouch for each other."""
    if (state.sample.ranges is not None) != state.setup.family.with_range:
        raise ValueError("its model and its ranges do not agree")
    ending = state.filtered[1]
    if state.later:
        ending = state.advance(ending, state.later)[1]
    # The rounding of a mu that dwarfs the volatility passes into every residual.
    weight = max(max(list(state.model.param_values.values())[1:], default=1), 1)
    rounding = 1e-14 * abs(state.model.mu) * math.sqrt(state.nobs * weight)
    volatilities = math.sqrt(ending[0]), math.sqrt(state.next_variance)
    agree = math.isclose(*volatilities, rel_tol=1e-6, abs_tol=rounding)
    if not agree or state.nobs != document["nobs"]:
        raise ValueError("its parameters, returns and next variance do not agree")
    if check_flag("converged", document["converged"]) != (state.row["status"] == Status.CONVERGED):
        raise ValueError("its status and its converged field do not agree")
