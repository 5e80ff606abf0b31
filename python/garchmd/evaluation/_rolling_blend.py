"""The blend's rolling forecasts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from garchmd.base import Array, FrozenDict, Note, Table, read_only
from garchmd.evaluation._rolling import Rolling
from garchmd.forecast import best_method


def _mean_of_those_made(members: Mapping[str, Rolling], values: list[Array]) -> Array:
    made = [member._made for member in members.values()]
    with np.errstate(invalid="ignore"):
        total = np.sum([np.where(m, x, 0) for m, x in zip(made, values, strict=True)], axis=0)
        return np.asarray(read_only(total / np.sum(made, axis=0)))


@dataclass(frozen=True, eq=False, repr=False)
class RollingBlend(Rolling):
    """Each figure is the mean of those of the members that have a forecast for the day."""

    _members: Mapping[str, Rolling] = field(default_factory=dict)

    @classmethod
    def of(cls, members: Mapping[str, Rolling], notes: list[Note]) -> "RollingBlend":
        """Blend forecasts over the same windows."""
        one, rolls = next(iter(members.values())), members.values()
        return cls(
            FrozenDict({name: member.fits for name, member in members.items()}),
            one.window,
            one.step,
            one.expanding,
            one._windows,
            np.max([member._in_force for member in rolls], axis=0),
            _mean_of_those_made(members, [member._variance for member in rolls]),
            _own_notes=(*notes, *(note for member in rolls for note in member._own_notes)),
            _members=FrozenDict(members),
        )

    @property
    def _title(self) -> str:
        return "blend"

    @property
    def _uses_ranges(self) -> bool:
        return any(member._uses_ranges for member in self._members.values())

    @property
    def _mean(self) -> Array:
        return _mean_of_those_made(self._members, [m._mean for m in self._members.values()])

    @property
    def _failed(self) -> int:
        failed = [~member.fits.converged for member in self._members.values()]
        return int(np.any(failed, axis=0).sum())

    def _method(self, method: str | None, level: float) -> str:
        return best_method(self.window, level) if method is None else super()._method(method, level)

    def _losses(
        self, level: float, method: str | None, horizon: int = 1, side: str = "long"
    ) -> Array:
        method = self._method(method, level)
        found = [member._losses(level, method, horizon, side) for member in self._members.values()]
        return _mean_of_those_made(self._members, found)

    def _estimates(self) -> Table:
        rows = [
            (
                m._title,
                int(m._made.sum()),
                float(np.median(m.fits.persistence[m.fits.converged])),
                m._failed,
            )
            for m in self._members.values()
        ]
        return Table(("", "forecasts", "persistence", "failed"), rows, digits=4)
