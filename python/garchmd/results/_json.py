"""The saved form of a fit. docs/formats.md describes it; every version must stay readable."""

import json
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from garchc.base.records import PARAMETERS, ROW, Status
from garchmd.base import Array, FileError, flag, read_only, real, settle, whole
from garchmd.estimators import GMM, MDE, QMLE, Estimator, Given, Whittle
from garchmd.model import GED, ChiSquare, Distribution, Empirical, Gamma, Normal, StudentT
from garchmd.results._labels import decode_index, encode_index, plain_label
from garchmd.results._state import State, Update
from garchmd.series import Series, as_series

FORMAT = "garchmd.fit"
VERSION = 2

_ESTIMATORS: dict[str, Any] = {kind.__name__: kind for kind in (MDE, QMLE, Whittle, GMM, Given)}
_SHOCKS: dict[str, Any] = {
    kind.__name__: kind for kind in (Normal, StudentT, GED, ChiSquare, Gamma, Empirical)
}
_FIELDS = [name for name in ROW.names or () if name not in ("params", "nobs")]


def plain(value: Any) -> Any:
    """Turn arrays into lists, and what strict JSON cannot hold into None."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else plain(value.tolist())
    if isinstance(value, Estimator):
        return {"type": type(value).__name__, **plain(value._options())}
    if isinstance(value, Distribution):
        return {"type": type(value).__name__, **plain(asdict(value))}  # type: ignore[call-overload]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _encode_series(series: Series) -> dict[str, Any]:
    index = series.index
    # Labels would not bring back the dates of an index backed by Arrow, or of several levels.
    if series.dates is not None and (index.dtype.kind == "M" or index.nlevels > 1):
        index = series.dates
    return {"returns": series.values.tolist(), "index": encode_index(index)}


def encode(state: State, derived: dict[str, Any]) -> str:
    """Write a state, with `derived` results for readers that do not have this package."""
    update = state.flat_update
    document = {
        "format": FORMAT,
        "version": VERSION,
        "name": plain_label(state.sample.name),
        "estimator": plain(state.estimator),
        "mean": "constant" if state.constant_mean else "zero",
        "nobs": state.nobs,
        **plain(derived),
        "solution": {name: plain(state.row[name]) for name in _FIELDS},
        "dropped": state.dropped,
        "sample": _encode_series(state.sample),
        "update": update
        and {"next_variance": update.next_variance, **_encode_series(update.series)},
    }
    return json.dumps(document, allow_nan=False)


def decode(text: str | bytes) -> State:
    """Read a state back, or say what is wrong with the text."""
    if not isinstance(text, str | bytes):
        raise TypeError(f"from_json takes the text of a saved fit, not a {type(text).__name__}")
    try:
        document = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise FileError(
            f"the saved fit is damaged, or is not JSON ({error}); pass a file's text, not its name",
            "damaged_fit",
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise FileError(f'this is not a saved fit: its "format" is not "{FORMAT}"', "damaged_fit")
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise FileError(
            f"the fit was saved in format version {version}, by a newer garchmd; this one reads "
            f"up to version {VERSION}. Upgrade to open it",
            "newer_format",
        )
    try:
        whole("version", version, 1, VERSION)
        return _decode_state(document)
    except KeyError as error:
        raise FileError(
            f"the saved fit is damaged: {error} is missing or unknown", "damaged_fit"
        ) from None
    except (ValueError, TypeError, AttributeError, OverflowError) as error:
        raise FileError(f"the saved fit is damaged: {error}", "damaged_fit") from None


def _decode_shocks(options: dict[str, Any]) -> Distribution:
    dist: Distribution = _SHOCKS[options.pop("type")](**options)
    if isinstance(dist, Empirical):  # scaling them again would move their last digits
        saved = np.array(options["residuals"], np.float64)
        if np.allclose(saved, dist.residuals):
            settle(dist, residuals=read_only(saved))
    return dist


def _decode_series(part: dict[str, Any], name: object) -> Series:
    values, index = as_series(part["returns"])[0].values, decode_index(part["index"])
    if not len(values) or (index is not None and len(index) != len(values)):
        raise ValueError("the returns are empty, or differ in length from their index")
    return Series(values, index, name)


def _decode_row(document: dict[str, Any], names: tuple[str, ...], nobs: int) -> np.void:
    rows = np.zeros(1, ROW)
    for name in _FIELDS:
        value: Array = np.array(document["solution"][name], np.float64)
        if value.shape != ROW[name].shape:
            raise ValueError(f"{name} has the wrong shape")
        is_count = ROW[name].kind == "i"
        rows[name] = whole(name, document["solution"][name], -9, 2**31 - 1) if is_count else value
    params = {"mu": 0.0} | {name: real(name, document["params"][name]) for name in names}
    rows["params"], rows["nobs"] = [params.get(name, math.nan) for name in PARAMETERS], nobs
    whole("status", int(rows["status"][0]), 0, Status.COLLAPSED)
    whole("flags", int(rows["flags"][0]), 0, 127)
    real("presample", float(rows["presample"][0]), least=0)
    row: np.void = read_only(rows)[0]
    return row


def _decode_state(document: dict[str, Any]) -> State:
    options = dict(document["estimator"])
    if isinstance(options.get("dist"), dict):
        options["dist"] = _decode_shocks(options["dist"])
    estimator = _ESTIMATORS[options.pop("type")](**options)
    constant_mean = {"constant": True, "zero": False}[document["mean"]]
    sample, update = _decode_series(document["sample"], document["name"]), None
    if document["update"] is not None:
        new = _decode_series(document["update"], document["name"])
        next_variance = real("next_variance", document["update"]["next_variance"])
        dates = sample.dates if new.dates is None else new.dates
        update = Update(None, new, len(new), next_variance, dates)
    if document["version"] == 1:
        document["solution"]["lags"] = estimator._lags
    row = _decode_row(document, estimator._names(constant_mean), len(sample))
    dropped = whole("dropped", document["dropped"], 0, 2**62)
    state = State(row, estimator, constant_mean, sample, dropped, update)

    # The parameters, the returns and the next variance vouch for each other.
    last = state.model._variances(state.history.values[-1:], float(state.variances[-1]))[-1]
    # The rounding of a mu that dwarfs the volatility passes into every residual.
    rounding = 1e-14 * abs(state.model.mu) * math.sqrt(state.nobs * max(state.model.alpha, 1))
    volatilities = math.sqrt(last), math.sqrt(state.next_variance)
    agree = math.isclose(*volatilities, rel_tol=1e-6, abs_tol=rounding)
    if not agree or state.nobs != document["nobs"]:
        raise ValueError("its parameters, returns and next variance do not agree")
    if flag("converged", document["converged"]) != (row["status"] == Status.CONVERGED):
        raise ValueError("its status and its converged field do not agree")
    return state
