"""A fit as JSON. Every version must stay readable."""

import math
from typing import Any

import numpy as np

from garchmd.base import check_flag, read_only
from garchmd.data import Series, as_series, with_ranges
from garchmd.forecast import FittedModel
from garchmd.storage._fit_format import describe_fit, rebuild_fit, to_plain
from garchmd.storage._labels import decode_index, encode_index, plain_label


def encode_series(series: Series) -> dict[str, Any]:
    """Describe a series in plain values, without its name."""
    index = series.index
    # Labels would not bring back the dates of an index backed by Arrow, or of several levels.
    if series.dates is not None and (index.dtype.kind == "M" or index.nlevels > 1):
        index = series.dates
    inputs = zip(("ranges", "regressors"), series.inputs, strict=True)
    others = {name: values.tolist() for name, values in inputs if values is not None}
    return {"returns": series.values.tolist(), "index": encode_index(index), **others}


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


def encode_fit(fitted: FittedModel, derived: dict[str, Any]) -> dict[str, Any]:
    """Describe a fit, with `derived` results for readers that do not have this package."""
    document = describe_fit(fitted, encode_series)
    series = {key: document.pop(key) for key in ("sample", "update")}  # they are long, so last
    about = {"name": plain_label(fitted.sample.name), "nobs": fitted.nobs}
    return {**document, **about, **to_plain(derived), "converged": fitted.converged, **series}


def decode_fit(document: dict[str, Any]) -> FittedModel:
    """Undo `encode_fit`, and let the parameters, returns and variances vouch for each other."""
    fitted = rebuild_fit(document, lambda part: decode_series(part, document["name"]))
    if (fitted.sample.ranges is not None) != fitted.setup.family.with_range:
        raise ValueError("its model and its ranges do not agree")
    after_sample = fitted.setup.filter(fitted.record, fitted.sample)[1]
    after_all = fitted.advance(after_sample, fitted.later)[1] if fitted.later else after_sample
    # The rounding of a mu that dwarfs the volatility passes into every residual.
    weight = max([1, *list(fitted.model.param_values.values())[1:]])
    rounding = 1e-14 * abs(fitted.model.mu) * math.sqrt(fitted.nobs * weight)
    pairs = (after_sample[0], fitted.record["next_variance"]), (after_all[0], fitted.next_variance)
    agree = (
        math.isclose(math.sqrt(a), math.sqrt(b), rel_tol=1e-6, abs_tol=rounding) for a, b in pairs
    )
    if not all(agree) or fitted.nobs != document["nobs"]:
        raise ValueError("its parameters, returns and next variance do not agree")
    if check_flag("converged", document["converged"]) != fitted.converged:
        raise ValueError("its status and its converged field do not agree")
    return fitted
