"""Processes and estimators described by plain values, as in a TOML file."""

from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from typing import Any

from garchmd.base import check_choice
from garchmd.densities import DENSITIES, ChiSquare, Distribution, Gamma
from garchmd.estimators import Estimator, as_estimator
from garchmd.fitting import as_family
from garchmd.models import MarkovSwitching, RandomShifts, Segments
from garchmd.processes import Process

SHOCKS: dict[str, Any] = {**DENSITIES, "chi2": ChiSquare, "gamma": Gamma}
# The keys that make a process change over time
CHANGES = ("regimes", "breaks", "transition", "shifts")


def check_keys(what: str, table: object, known: Collection[str]) -> dict[str, Any]:
    """Return a table, refusing a key that would otherwise be ignored."""
    if not isinstance(table, Mapping):
        raise TypeError(f"{what} must be a table of keys and values, not {table!r}")
    for key in table:
        check_choice(f"each key of {what}", key, known)
    return dict(table)


def parse_shocks(text: object) -> Distribution:
    """Read "normal", or a family and its shape such as "t:5"."""
    family, _, shape = str(text).lower().partition(":")
    try:
        kind, values = SHOCKS[family], [float(part) for part in shape.split(":")] if shape else []
        if len(values) != len(fields(kind)):
            raise ValueError(text)
    except (KeyError, ValueError):
        raise ValueError(
            "dist must be normal, t:NU, ged:NU, skewt:NU:SKEW, chi2:DF or gamma:SHAPE, such as "
            f"t:5, not {text!r}"
        ) from None
    dist: Distribution = kind(*values)
    return dist


def _parse_model(values: dict[str, Any]) -> Any:
    """Build a model from its name, its parameters and the name of its shocks."""
    family = as_family(values.get("model", "garch"))
    check_keys(f"a {family.title} process", values, ("model", *family.bounds, "mu", "dist"))
    if absent := [name for name in family.bounds if name not in values]:
        raise ValueError(f"the {family.title} process lacks {' and '.join(absent)}")
    arguments = family.kind.arguments_from([values[name] for name in family.bounds], family.p)
    kind: Any = family.kind
    return kind(*arguments, values.get("mu", 0.0), parse_shocks(values.get("dist", "normal")))


def parse_process(table: object) -> Process:
    """Build a process from a model's keys, and those that make it change.

    `regimes` lists each regime's departures from the model, and goes with `breaks` or with
    `transition`. `shifts` holds the options of `RandomShifts`.
    """
    named = table.get("model", "garch") if isinstance(table, Mapping) else "garch"
    keys = (*as_family(named).bounds, "mu", "dist", "model")
    values = check_keys("process", table, (*keys, *CHANGES))
    base = {key: values.pop(key) for key in keys if key in values}
    if not values:
        model: Process = _parse_model(base)
        return model
    if set(values) == {"shifts"}:
        options = check_keys("shifts", values["shifts"], ("probability", "scale"))
        return RandomShifts(_parse_model(base), **options)
    regimes = values.pop("regimes", None)
    if not isinstance(regimes, list) or len(values) > 1 or "shifts" in values:
        raise ValueError(
            "a process may have shifts, or a list of regimes with breaks or a transition"
        )
    models = [_parse_model(base | check_keys("a regime", regime, keys)) for regime in regimes]
    if "transition" in values:
        return MarkovSwitching(models, values["transition"])
    return Segments(models, values.get("breaks"))


def parse_method(spec: object) -> Estimator:
    """Read a name, or a table with a `method` and its options."""
    if not isinstance(spec, Mapping):
        return as_estimator(spec)
    if "method" not in spec:
        raise ValueError(f'a method\'s table needs a key such as method = "mde": {dict(spec)}')
    default = as_estimator(spec["method"])
    options = check_keys(spec["method"], spec, ("method", *default.get_params()))
    del options["method"]
    return replace(default, **options)
