"""The names under which the first release pickled its results, before pickles had a version.

The package registers a stand-in for each module that has since moved.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

_MOVED = {
    "_display": "base",
    "_frozen": "base",
    "_hypothesis": "base",
    "_notes": "base",
    "_series": "series",
    "fitting._diagnostics": "results",
    "fitting._fit": "fitting",
    "fitting._fits": "results",
    "fitting._intervals": "results._intervals",
    "fitting._state": "results",
    "model._garch": "family",
    "model._processes": "family",
}


class _Update:
    """Takes the old attributes as they come."""

    series: Any
    next_variance: float


def _state(row: Any, estimator: Any, constant: bool, sample: Any, dropped: int, update: Any) -> Any:
    from garchmd.estimators import Setup
    from garchmd.family import as_family
    from garchmd.results import State, upgraded_row

    setup = Setup(estimator, as_family("garch"), constant)
    state = State(upgraded_row(row, row.dtype.names, setup), setup, sample, dropped)
    return state.with_update(update.series, update.next_variance) if update else state


def _finder(part: str) -> Callable[[str], Any]:
    def find(name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        import_module("garchmd.family")  # a fit needs the models registered
        changed = {"State": _state, "Update": _Update} if part == "results" else {}
        return changed.get(name) or getattr(import_module(f"garchmd.{part}"), name)

    return find


def register() -> None:
    """Make the old names importable. Nothing is loaded until a pickle asks for it."""
    for old, part in _MOVED.items():
        module = sys.modules[f"garchmd.{old}"] = ModuleType(f"garchmd.{old}")
        vars(module)["__getattr__"] = _finder(part)
