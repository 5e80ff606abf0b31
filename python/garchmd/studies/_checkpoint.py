"""A study's saved progress. docs/formats.md describes it; every version must stay readable."""

import io
import json
import os
import time
import zipfile
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import FileError
from garchmd.estimators import Estimates
from garchmd.io import write_atomically
from garchmd.storage import upgraded_records
from garchmd.studies._design import Design

FORMAT = "garchmd.study"
VERSION = 2
_KEPT = "It was left as it is; choose another path, or delete it"
# What reading a damaged or foreign file can raise
_FAULTS = ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error


class Checkpoint:
    """The file in which one study saves its progress."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be a path, not {path!r}")
        self._path = os.fspath(path)
        self._due = 0.0
        self._header: dict[str, Any] | None = None
        self.seed: int | None = None  # the saved study's, which a call without a seed takes over
        if os.path.exists(path) and not os.path.isfile(path):
            raise FileError(
                f"checkpoint must be a file, and {self._path} is not", "damaged_checkpoint"
            )
        if os.path.exists(path) and os.path.getsize(path):
            self._read()

    def _read(self) -> None:
        """Load the file, and refuse one that is damaged or comes from a newer release."""
        try:
            with open(self._path, "rb") as stream, np.load(stream, allow_pickle=False) as saved:
                header = json.loads(saved["header"].tobytes())
                if header["format"] != FORMAT:
                    raise KeyError("format")
                newer = header["version"] > VERSION
                if not newer:
                    count, self._done = len(header["design"]["methods"]), saved["done"]
                    if header["version"] == 1:
                        self._estimates = list(saved["estimates"])
                    else:
                        self._estimates = [saved[f"estimates_{i}"] for i in range(count)]
                    self._opening, self.seed = saved["opening"], int(header["design"]["seed"])
        except _FAULTS:
            raise FileError(
                f"{self._path} is damaged or is not a checkpoint. {_KEPT}", "damaged_checkpoint"
            ) from None
        if newer:
            raise FileError(
                f"{self._path} has format version {header['version']}, from a newer garchmd; "
                "upgrade to resume it",
                "newer_format",
            )
        self._header = header

    def restore(self, design: Design, done: NDArray[np.bool_], estimates: list[Estimates]) -> None:
        """Fill in what is finished, after making sure that the file is this study's."""
        if self._header is None:
            self.save(design, done, estimates)  # so that a bad path fails before any work
            return
        saved = {"model": "garch"} | self._header["design"]
        different = [key for key, value in design.describe().items() if saved.get(key) != value]
        if different:
            raise FileError(
                f"{self._path} is the checkpoint of another study, which differs in "
                f"{', '.join(different)}. {_KEPT}",
                "other_study",
            )
        if self._header["version"] == 1:
            self._upgrade(design)
        layouts = [(rows.dtype, rows.shape) for rows in (self._done, *self._estimates)]
        if layouts != [(bool, done.shape), *((r.dtype, (self._done.sum(),)) for r in estimates)]:
            raise FileError(f"{self._path} is damaged. {_KEPT}", "damaged_checkpoint")
        # NumPy may change its random streams between releases.
        if not (self._done.all() or np.allclose(self._opening, _opening(design), 1e-6, 0, True)):
            raise FileError(
                f"this NumPy draws other random numbers than the one that began {self._path}; "
                f"resume it with NumPy {self._header.get('numpy')}",
                "other_numpy",
            )
        done[:] = self._done
        for rows, kept in zip(estimates, self._estimates, strict=True):
            rows[self._done] = kept
        del self._estimates

    def _upgrade(self, design: Design) -> None:
        """Convert the records of a version 1 file to today's."""
        pairs = zip(self._estimates, design.setups.values(), strict=False)
        try:
            self._estimates = [
                upgraded_records(old, old.dtype.names, setup) for old, setup in pairs
            ]
        except (ValueError, KeyError, TypeError, IndexError):
            self._estimates = []  # which is then found to be damaged

    def save(self, design: Design, done: NDArray[np.bool_], estimates: list[Estimates]) -> None:
        """Replace the file atomically with the replications that are done."""
        began = time.monotonic()
        versions = {"format": FORMAT, "version": VERSION, "numpy": np.__version__}
        text = json.dumps({**versions, "design": design.describe()})
        header, content = np.frombuffer(text.encode(), np.uint8), io.BytesIO()
        members: Any = {f"estimates_{i}": rows[done] for i, rows in enumerate(estimates)}
        np.savez(content, header=header, opening=_opening(design), done=done, **members)
        write_atomically(self._path, content.getvalue())
        # Every second, unless that would take more than a tenth of the time.
        self._due = time.monotonic() + max(1.0, 10 * (time.monotonic() - began))

    @property
    def is_due(self) -> bool:
        """Whether it is time to save again."""
        return time.monotonic() >= self._due


def _opening(design: Design) -> NDArray[np.float64]:
    """Return the first few simulated returns, which show whether the random stream changed."""
    return design.series(0).values[:8]
