"""Processes and estimators described by plain values, as in a TOML file."""

from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from typing import Any

from garchmd.base import check_choice
from garchmd.densities import GED, ChiSquare, Distribution, Gamma, Normal, SkewT, StudentT
from garchmd.estimators import Estimator, as_estimator
from garchmd.fitting import as_family
from garchmd.models import MarkovSwitching, RandomShifts, Segments
from garchmd.processes import Process

SHAPED: dict[str, Any] = {
    "t": StudentT,
    "ged": GED,
    "skewt": SkewT,
    "chi2": ChiSquare,
    "gamma": Gamma,
}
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
    if family == "normal" and not shape:
        return Normal()
    try:
        kind, values = SHAPED[family], [float(part) for part in shape.split(":")]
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
    family = as_family(values.get("model", "garch"))
    check_keys(f"a {family.title} process", values, ("model", *family.bounds, "mu", "dist"))
    if absent := [name for name in family.bounds if name not in values]:
        raise ValueError(f"the {family.title} process lacks {' and '.join(absent)}")
    own, dist = [values[name] for name in family.bounds], values.get("dist", "normal")
    own = list(family.kind.arguments_from(own, family.p))
    kind: Any = family.kind
    return kind(*own, values.get("mu", 0.0), parse_shocks(dist))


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
    models = [_parse_model(base | check_keys("a regime", own, keys)) for own in regimes]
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
