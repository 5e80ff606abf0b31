"""A fit as plain values, which JSON and pickles both hold. Every version must stay readable.

docs/formats.md describes the values.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from garchc.base.records import Flag, Status, record_type
from garchmd.base import Note, check_flag, check_float, check_int, read_only, set_frozen
from garchmd.data import Series, as_series, with_ranges
from garchmd.densities import DENSITIES, ChiSquare, Distribution, Empirical, Gamma
from garchmd.estimators import GMM, MDE, QMLE, Estimator, Given, Setup, Whittle
from garchmd.forecast import FittedModel
from garchmd.processes import Terms, family_named, parse_mean
from garchmd.storage._labels import decode_index, encode_index, plain_label
from garchmd.storage._version1 import upgraded_record

_TERMS = ("in_mean", "x", "variance_x", "centres")

_ESTIMATORS: dict[str, Any] = {kind.__name__: kind for kind in (MDE, QMLE, Whittle, GMM, Given)}
_SHOCK_CLASSES: list[type] = [*DENSITIES.values(), ChiSquare, Gamma, Empirical]
_SHOCKS = {kind.__name__: kind for kind in _SHOCK_CLASSES}


def to_plain(value: Any) -> Any:
    """Turn arrays into lists, and what strict JSON cannot hold into None."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else to_plain(value.tolist())
    if isinstance(value, Estimator):
        return {"type": type(value).__name__, **to_plain(value.get_params())}
    if isinstance(value, Distribution):
        return {"type": type(value).__name__, **to_plain(asdict(value))}  # type: ignore[call-overload]
    if isinstance(value, dict):
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def describe_setup(setup: Setup) -> dict[str, Any]:
    """Describe a fit's model, estimator, mean and regressors in plain values."""
    named = {"model": setup.family.name, "estimator": to_plain(setup.estimator), "mean": setup.mean}
    terms = {name: getattr(setup.family.terms, name) for name in _TERMS}
    return named | {name: to_plain(value) for name, value in terms.items() if value}


def rebuild_setup(document: Mapping[str, Any]) -> Setup:
    """Undo `describe_setup`."""
    options = dict(document["estimator"])
    if isinstance(options.get("dist"), dict):
        options["dist"] = _shocks(dict(options["dist"]))
    constant, ar, ma = parse_mean(document["mean"])
    x, variance_x = (tuple(map(str, document.get(option, ()))) for option in ("x", "variance_x"))
    centres = tuple(check_float("centres", value) for value in document.get("centres", ()))
    plain = family_named(document["model"])
    family = plain.joined(Terms(ar, ma, document.get("in_mean"), x, variance_x, centres))
    return Setup(_ESTIMATORS[options.pop("type")](**options), family, constant)


def saved_notes(notes: Any) -> tuple[Note, ...]:
    """Read back notes that were saved as their code and message."""
    return tuple(Note(code, str(text)) for code, text in map(itemgetter("code", "message"), notes))


def describe_fit(fitted: FittedModel, series: Callable[[Series], dict[str, Any]]) -> dict[str, Any]:
    """Return all that a fit is rebuilt from. `series` describes a sample."""
    setup, later = fitted.setup, fitted.later
    fields = [name for name in fitted.record.dtype.names or () if name not in ("params", "nobs")]
    estimates = fitted.record["params"][setup.reported].tolist()
    return {
        **describe_setup(setup),
        "params": dict(zip(setup.names, estimates, strict=True)),
        "solution": {name: to_plain(fitted.record[name]) for name in fields},
        "dropped": fitted.dropped,
        "sample": series(fitted.sample),
        "update": later and {"next_variance": fitted.next_variance, **series(later)},
    }


def _shocks(options: dict[str, Any]) -> Distribution:
    """Rebuild a distribution from what `to_plain` made of it."""
    dist: Distribution = _SHOCKS[options.pop("type")](**options)
    if isinstance(dist, Empirical):  # scaling them again would move their last digits
        saved = np.array(options["residuals"], np.float64)
        if np.allclose(saved, dist.residuals):
            set_frozen(dist, residuals=read_only(saved))
    return dist


def _record(document: Mapping[str, Any], setup: Setup, nobs: int) -> np.void:
    """Rebuild the core's record of a saved fit, and check its fields."""
    params = {name: check_float(name, document["params"][name]) for name in setup.names}
    values = [params.get(name, 0.0) for name in setup.slots]
    records, saved_fields = np.zeros(1, record_type(len(values), True)), {"nobs": np.array(nobs)}
    for name, value in document["solution"].items():
        is_count = name in records.dtype.fields and records.dtype[name].kind == "i"  # type: ignore[operator]
        checked = check_int(name, value, -9, 2**31 - 1) if is_count else value
        saved_fields[name] = np.array(checked, np.float64)
    if document["version"] == 1:
        saved_fields |= {"params": np.array([*values, math.nan][:5])}
        if saved_fields["cov"].shape != (5, 5):
            raise ValueError("cov has the wrong shape")
        records[0] = upgraded_record(saved_fields, saved_fields, setup)
    else:
        saved_fields["params"] = np.array(values)
        for name in records.dtype.names or ():
            if saved_fields[name].shape != records.dtype[name].shape:
                raise ValueError(f"{name} has the wrong shape")
            records[name] = saved_fields[name]
    check_int("status", int(saved_fields["status"]), 0, Status.COLLAPSED)
    check_int("flags", int(saved_fields["flags"]), 0, sum(Flag))
    check_float("presample", float(saved_fields["presample"]), least=0)
    record: np.void = read_only(records)[0]
    return record


def rebuild_fit(document: Mapping[str, Any], series: Callable[[Any], Series]) -> FittedModel:
    """Undo `describe_fit`, of this version or an earlier one."""
    setup = rebuild_setup({**document, "model": "garch"} if document["version"] == 1 else document)
    sample, update = series(document["sample"]), document["update"]
    dropped = check_int("dropped", document["dropped"], 0, 2**62)
    fitted = FittedModel(_record(document, setup, len(sample)), setup, sample, dropped)
    if update is None:
        return fitted
    later = series(update)
    return fitted.with_saved_updates(later, check_float("next_variance", update["next_variance"]))


def encode_series(series: Series) -> dict[str, Any]:
    """Describe a series in plain values, without its name."""
    index = series.index
    # Labels would not bring back the dates of an index backed by Arrow, or of several levels.
    if series.dates is not None and (index.dtype.kind == "M" or index.nlevels > 1):
        index = series.dates
    inputs = zip(("ranges", "regressors"), series.inputs, strict=True)
    others = {name: values.tolist() for name, values in inputs if values is not None}
    return {"returns": series.values.tolist(), "index": encode_index(index), **others}


def _decode_series(part: dict[str, Any], name: object) -> Series:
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
    """Undo `encode_fit`, and check that the parameters and returns give the saved variance."""
    fitted = rebuild_fit(document, lambda part: _decode_series(part, document["name"]))
    if (fitted.sample.ranges is not None) != fitted.setup.family.with_range:
        raise ValueError("its model and its ranges do not agree")
    after_sample = fitted.setup.filter(fitted.record, fitted.sample)[1]
    after_all = fitted.advance(after_sample, fitted.later)[1] if fitted.later else after_sample
    # The rounding of a mu that dwarfs the volatility passes into every residual.
    weight = max([1, *list(fitted.model.param_values.values())[1:]])
    rounding = 1e-14 * abs(fitted.model.mu) * math.sqrt(fitted.nobs * weight)
    pairs = (after_sample[0], fitted.record["next_variance"]), (after_all[0], fitted.next_variance)
    is_close = partial(math.isclose, rel_tol=1e-6, abs_tol=rounding)
    agree = all(is_close(math.sqrt(computed), math.sqrt(saved)) for computed, saved in pairs)
    if not agree or fitted.nobs != document["nobs"]:
        raise ValueError("its parameters, returns and next variance do not agree")
    if check_flag("converged", document["converged"]) != fitted.converged:
        raise ValueError("its status and its converged field do not agree")
    return fitted
