"""The module names in the pickles of 0.1 and 0.2, from before every pickle had a version."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each package's modules that a pickle may name, and that have since moved
_MOVED = {
    "garchmd": "_display _frozen _hypothesis _notes _series family model risk series",
    "garchmd.breaks": "_monitor",
    "garchmd.estimators": "_given",
    "garchmd.family": "_aparch _egarch _ewma _figarch _garch _garch_pq _igarch _processes _qgarch "
    "_switching _threshold",
    "garchmd.fitting": "_diagnostics _fit _fits _intervals _many _state",
    "garchmd.io": "_returns",
    "garchmd.model": "_continuation _family _forecast _garch _paths _processes _shocks _skewt "
    "_terms",
    "garchmd.results": "_fits _presence _state _units",
    "garchmd.risk": "_backtest _lag_profile _rolling _rolling_blend",
    "garchmd.series": "_aligned _series",
}


class _MovedModules:
    """Finds and loads those modules, as stand-ins that look each class up when it is asked for."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, module = name.rpartition(".")
        is_moved = module in _MOVED.get(package, "").split()
        return ModuleSpec(name, self, is_package=True) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python."""

    def exec_module(self, module: ModuleType) -> None:
        def find(name: str) -> Any:
            if name.startswith("__"):
                raise AttributeError(name)
            return import_module("garchmd.legacy._layouts").old_class(module.__name__, name)

        vars(module)["__getattr__"] = find


def answer_to_old_names() -> None:
    """Make the old names importable. Nothing is loaded until a pickle asks for it."""
    sys.meta_path.append(_MovedModules())
