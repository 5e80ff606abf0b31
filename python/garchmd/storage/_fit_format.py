"""A fit as plain values, which JSON and pickles both hold. docs/formats.md describes them."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from operator import itemgetter
from typing import Any

import numpy as np

from garchc.base.records import Flag, Status, record_type
from garchmd.base import FileError, Note, check_float, check_int, read_only, set_frozen
from garchmd.data import Series
from garchmd.densities import DENSITIES, ChiSquare, Distribution, Empirical, Gamma
from garchmd.estimators import GMM, MDE, QMLE, Estimator, Given, Setup, Whittle
from garchmd.forecast import FittedModel
from garchmd.processes import Terms, family_named, parse_mean
from garchmd.storage._version1 import upgraded_row

FORMAT = "garchmd.fit"
VERSION = 2
_TERMS = ("in_mean", "x", "variance_x", "centres")


def _by_name(*kinds: type) -> dict[str, Any]:
    return {kind.__name__: kind for kind in kinds}


_ESTIMATORS = _by_name(MDE, QMLE, Whittle, GMM, Given)
_SHOCKS = _by_name(*DENSITIES.values(), ChiSquare, Gamma, Empirical)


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
    """Say what was fitted, and how."""
    found = {"model": setup.family.name, "estimator": to_plain(setup.estimator), "mean": setup.mean}
    terms = {name: getattr(setup.family.terms, name) for name in _TERMS}
    return found | {name: to_plain(value) for name, value in terms.items() if value}


def rebuild_setup(document: Mapping[str, Any]) -> Setup:
    """Undo `describe_setup`."""
    options = dict(document["estimator"])
    if isinstance(options.get("dist"), dict):
        options["dist"] = _shocks(dict(options["dist"]))
    constant, ar, ma = parse_mean(document["mean"])
    x, variance_x = (tuple(map(str, document.get(option, ()))) for option in _TERMS[1:3])
    centres = tuple(check_float("centres", value) for value in document.get("centres", ()))
    family = family_named(document["model"]).joined(
        Terms(ar, ma, document.get("in_mean"), x, variance_x, centres)
    )
    return Setup(_ESTIMATORS[options.pop("type")](**options), family, constant)


def saved_notes(notes: Any) -> tuple[Note, ...]:
    """Read notes back."""
    return tuple(Note(code, str(text)) for code, text in map(itemgetter("code", "message"), notes))


@contextmanager
def reading_saved(noun: str, kind: str, newest: int, document: Any) -> Iterator[None]:
    """Check the format of something made of fits, and call any fault inside damage."""
    try:
        if document["format"] != kind:
            raise ValueError(f'its "format" is not "{kind}"')
        if (version := check_int("version", document["version"], 1, 2**31)) > newest:
            raise FileError(
                f"the {noun} was saved in format version {version}, by a newer garchmd; upgrade to "
                "open it",
                "newer_format",
            )
        yield
    except FileError:
        raise
    except (LookupError, ValueError, TypeError, AttributeError, OverflowError) as error:
        raise FileError(f"the saved {noun} is damaged: {error}", "damaged_fit") from None


def describe(state: FittedModel, series: Callable[[Series], dict[str, Any]]) -> dict[str, Any]:
    """Return all that a state is rebuilt from. `series` describes one."""
    setup, later = state.setup, state.later
    fields = [name for name in state.row.dtype.names or () if name not in ("params", "nobs")]
    return {
        "format": FORMAT,
        "version": VERSION,
        **describe_setup(setup),
        "params": dict(zip(setup.names, state.row["params"][setup.reported].tolist(), strict=True)),
        "solution": {name: to_plain(state.row[name]) for name in fields},
        "dropped": state.dropped,
        "sample": series(state.sample),
        "update": later and {"next_variance": state.next_variance, **series(later)},
    }


def check_version(document: Mapping[str, Any]) -> None:
    """Refuse what a later release saved."""
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise FileError(
            f"the fit was saved in format version {version}, by a newer garchmd; this one reads "
            f"up to version {VERSION}. Upgrade to open it",
            "newer_format",
        )


def _shocks(options: dict[str, Any]) -> Distribution:
    dist: Distribution = _SHOCKS[options.pop("type")](**options)
    if isinstance(dist, Empirical):  # scaling them again would move their last digits
        saved = np.array(options["residuals"], np.float64)
        if np.allclose(saved, dist.residuals):
            set_frozen(dist, residuals=read_only(saved))
    return dist


def _row(document: Mapping[str, Any], setup: Setup, nobs: int) -> np.void:
    params = {name: check_float(name, document["params"][name]) for name in setup.names}
    values = [params.get(name, 0.0) for name in setup.slots]
    rows, found = np.zeros(1, record_type(len(values), True)), {"nobs": np.array(nobs)}
    for name, value in document["solution"].items():
        is_count = name in rows.dtype.fields and rows.dtype[name].kind == "i"  # type: ignore[operator]
        found[name] = np.array(
            check_int(name, value, -9, 2**31 - 1) if is_count else value, np.float64
        )
    if document["version"] == 1:
        found |= {"params": np.array([*values, math.nan][:5])}
        if found["cov"].shape != (5, 5):
            raise ValueError("cov has the wrong shape")
        rows[0] = upgraded_row(found, found, setup)
    else:
        found["params"] = np.array(values)
        for name in rows.dtype.names or ():
            if found[name].shape != rows.dtype[name].shape:
                raise ValueError(f"{name} has the wrong shape")
            rows[name] = found[name]
    check_int("status", int(found["status"]), 0, Status.COLLAPSED)
    check_int("flags", int(found["flags"]), 0, sum(Flag))
    check_float("presample", float(found["presample"]), least=0)
    row: np.void = read_only(rows)[0]
    return row


def rebuild(document: Mapping[str, Any], series: Callable[[Any], Series]) -> FittedModel:
    """Undo `describe`, of this version or an earlier one."""
    version = check_int("version", document["version"], 1, VERSION)
    setup = rebuild_setup({**document, "model": "garch"} if version == 1 else document)
    sample, update = series(document["sample"]), document["update"]
    dropped = check_int("dropped", document["dropped"], 0, 2**62)
    state = FittedModel(_row(document, setup, len(sample)), setup, sample, dropped)
    if update is None:
        return state
    return state.with_update(series(update), check_float("next_variance", update["next_variance"]))
