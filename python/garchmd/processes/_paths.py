"""Simulated paths, each a function of the seed and its own number alone."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from garchmd.base import MAX_LENGTH, MAX_PATHS, MAX_VALUES, Array, Stored, check_int, thread_count

Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None

BURN = 500  # steps: at a persistence of 0.99, under 1% of the start is left
# Paths share a random stream in blocks of about this many values, since starting a stream costs
# as much as a short path. Changing it changes every seeded result.
BLOCK_VALUES = 2**16


def seed_number(seed: Seed) -> int:
    """Reduce any kind of seed to the whole number that reproduces it."""
    if isinstance(seed, np.random.Generator):
        return int.from_bytes(seed.bytes(16), "little")
    if seed is None or isinstance(seed, np.random.SeedSequence):
        words = (seed or np.random.SeedSequence()).generate_state(4)
        return int.from_bytes(words.astype("<u4").tobytes(), "little")
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer):
        raise TypeError(f"seed must be a whole number or a NumPy Generator, not {seed!r}")
    if seed < 0:
        raise ValueError(f"seed must not be negative, but is {seed}")
    return int(seed)


def stream(seed: int, *key: int) -> np.random.Generator:
    """Start the independent random stream that `key` names."""
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))


class Process(Stored, ABC):
    """Something that generates returns."""

    @abstractmethod
    def generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        """Return `paths` rows of burn + n returns, and write their variances to `h` if given.

        No row may depend on how many follow.
        """

    def true_values(self) -> dict[str, float]:
        """Return the parameters that hold throughout, for an estimate to be compared with."""
        return {}

    def check_steps(self, steps: int) -> None:
        """Warn if paths of this length would mislead."""

    def simulate(
        self,
        n: int,
        paths: int | None = None,
        burn: int = BURN,
        seed: Seed = None,
        *,
        threads: int | None = None,
    ) -> Array:
        """Simulate returns.

        Parameters
        ----------
        n : int
            The length of a path.
        paths : int, optional
            How many paths. Path i is the same however many there are, and is replication i of
            a `monte_carlo` study with the same seed.
        burn : int
            Steps simulated first and thrown away.
        seed : int, numpy.random.SeedSequence or numpy.random.Generator, optional
            NumPy's global state is neither used nor changed.
        threads : int, optional
            The result does not depend on it.

        Returns
        -------
        ndarray
            Of shape (n,), or (n, paths) if `paths` is given.
        """
        n, burn = check_int("n", n, 1, MAX_LENGTH), check_int("burn", burn, 0, MAX_LENGTH)
        source = Paths(self, n, burn, seed_number(seed))
        count = 1 if paths is None else check_int("paths", paths, 1, MAX_PATHS)
        if count * n > MAX_VALUES:
            limit = f"n times paths must be at most {MAX_VALUES:,}"
            raise ValueError(f"{limit}; monte_carlo has no such limit")
        self.check_steps(n + burn)
        rows = source.rows(0, count, thread_count(threads))
        if not np.isfinite(rows[:, -1]).all():
            raise ValueError(
                "the simulated variance overflowed, because the process is explosive; "
                "lower its persistence, or shorten n and burn"
            )
        return rows[0] if paths is None else rows.T


@dataclass(frozen=True)
class Paths(Stored):
    """An endless, numbered supply of paths."""

    process: Process
    n: int
    burn: int
    seed: int

    @property
    def block(self) -> int:
        """How many paths share a stream."""
        return max(1, BLOCK_VALUES // (self.n + self.burn))

    def with_variances(self, count: int) -> Iterator[tuple[Array, Array]]:
        """Yield the first `count` paths one by one, each with its true variances."""
        for first in range(0, count, self.block):
            h = np.empty((min(self.block, count - first), self.burn + self.n))
            rng = stream(self.seed, first // self.block)
            with np.errstate(all="ignore"):
                made = self.process.generate(rng, len(h), self.n, self.burn, h)
            yield from zip(made[:, self.burn :], h[:, self.burn :], strict=True)

    def rows(self, start: int, stop: int, threads: int = 1) -> Array:
        """Return paths start to stop, one to a row."""
        out = np.empty((stop - start, self.n))

        def fill(first: int) -> None:
            low, high = max(first, start), min(first + self.block, stop)
            rng = stream(self.seed, first // self.block)
            with np.errstate(all="ignore"):
                made = self.process.generate(rng, high - first, self.n, self.burn)
            out[low - start : high - start] = made[low - first :, self.burn :]

        firsts = range(start - start % self.block, stop, self.block)
        if threads == 1 or len(firsts) < 4:
            for first in firsts:
                fill(first)
            return out
        from concurrent.futures import ThreadPoolExecutor

        # NumPy's generators and the recursion both release the GIL.
        with ThreadPoolExecutor(threads) as pool:
            for offset in range(0, len(firsts), 32 * threads):  # few enough to drain on Ctrl-C
                list(pool.map(fill, firsts[offset : offset + 32 * threads]))
        return out
