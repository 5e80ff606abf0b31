"""What a study simulates and estimates, and one chunk of that work."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cached_property
from typing import Any

import numpy as np

from garchmd.base import Array, Stored
from garchmd.data import Separate, Series, Windows, starts_of
from garchmd.estimators import Estimates, Estimator, Setup, fit_rows, known_setup
from garchmd.fitting import as_family
from garchmd.processes import NO_TERMS, Paths, Terms


@dataclass(frozen=True)
class Design(Stored):
    """Everything that decides a study's numbers."""

    paths: Paths
    replications: int
    methods: Mapping[str, Estimator]
    constant_mean: bool
    model: str = "garch"
    terms: Terms = NO_TERMS
    regressors: Array | None = field(default=None, compare=False)

    @property
    def setups(self) -> dict[str, Setup]:
        """The model, mean and estimator of each method, by its label."""
        family = as_family(self.model).joined(self.terms)
        setups = {k: known_setup(m, family, self.constant_mean) for k, m in self.methods.items()}
        return {label: setup.centred_on(self.regressors) for label, setup in setups.items()}

    def sample(self, returns: Array) -> Series:
        """Return a replication with the regressors that all share."""
        return Series(returns, regressors=self.regressors)

    def series(self, replication: int) -> Series:
        """Simulate one replication again."""
        return self.sample(self.paths.rows(replication, replication + 1)[0])

    def describe(self) -> dict[str, Any]:
        """Return the design as JSON values, by which a checkpoint is recognised."""
        return {
            "process": _plain(self.paths.process),
            "n": self.paths.n,
            "burn": self.paths.burn,
            "seed": self.paths.seed,
            "replications": self.replications,
            "methods": [[label, _plain(method)] for label, method in self.methods.items()],
            "mean": self.terms.mean_name(self.constant_mean),
            "model": self.model,
            "terms": [_plain(self.terms), _plain(self.regressors)] if self.terms else None,
        }


def _plain(value: Any) -> Any:
    """Describe a value for JSON. An array is replaced by its hash."""
    if is_dataclass(value):
        # Older checkpoints lack the options marked "added", so those count only when they are set.
        options = {
            one.name: _plain(getattr(value, one.name))
            for one in fields(value)
            if not (one.metadata.get("added") and getattr(value, one.name) == one.default)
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
    setups = design.setups.values()
    return [fit_rows(setup, rows, threads, regressors=design.regressors) for setup in setups]


@dataclass(frozen=True, eq=False)
class Replications(Windows):
    """A study's samples, which are simulated again when they are needed."""

    design: Design

    def __len__(self) -> int:
        return self.design.replications

    def __getitem__(self, position: int) -> Series:
        return self.design.series(position)

    @cached_property
    def _simulated(self) -> Windows:
        return Separate(list(map(self.design.sample, self.design.paths.rows(0, len(self)))))

    series = property(lambda self: self._simulated.series)
    lengths = property(lambda self: np.full(len(self), self.design.paths.n))
    starts = property(lambda self: starts_of(self.lengths))
