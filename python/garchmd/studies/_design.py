"""What a study simulates and estimates, and one chunk of that work."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np

from garchmd.estimators import Estimates, Estimator, Setup, fit_rows
from garchmd.family import setup_of
from garchmd.model import Paths
from garchmd.series import Series


@dataclass(frozen=True)
class Design:
    """Everything that decides a study's numbers."""

    paths: Paths
    replications: int
    methods: Mapping[str, Estimator]
    constant_mean: bool
    model: str = "garch"

    @property
    def setups(self) -> dict[str, Setup]:
        """What is fitted, by label."""
        mean = "constant" if self.constant_mean else "zero"
        return {label: setup_of(method, self.model, mean) for label, method in self.methods.items()}

    def series(self, replication: int) -> Series:
        """Simulate one replication again."""
        return Series(self.paths.rows(replication, replication + 1)[0])

    def describe(self) -> dict[str, Any]:
        """Return the design as JSON values, by which a checkpoint is recognised."""
        return {
            "process": _plain(self.paths.process),
            "n": self.paths.n,
            "burn": self.paths.burn,
            "seed": self.paths.seed,
            "replications": self.replications,
            "methods": [[label, _plain(method)] for label, method in self.methods.items()],
            "mean": "constant" if self.constant_mean else "zero",
            "model": self.model,
        }


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        # Older checkpoints lack the options marked "added", so those count only when they are set.
        options = {
            field.name: _plain(getattr(value, field.name))
            for field in fields(value)
            if not (field.metadata.get("added") and getattr(value, field.name) == field.default)
        }
        return {"type": type(value).__name__, **options}
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.astype("<f4").tobytes()).hexdigest()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value


def run_replications(design: Design, start: int, stop: int, threads: int) -> list[Estimates]:
    """Simulate some replications and fit each by every method."""
    rows = design.paths.rows(start, stop, threads)
    return [fit_rows(setup, rows, threads) for setup in design.setups.values()]
