"""A model whose parameters are yet to be estimated: what ``model=`` names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from garchc.drivers.model import Recursion
from garchmd.base import spell
from garchmd.model._model import KINDS, Model, recursion_of

MAX_ORDERS = 24
_ORDERS = re.compile(r"garch\((\d{1,4}),(\d{1,4})\)|arch(?:\((\d{1,4})\))?")


@dataclass(frozen=True)
class Family:
    """A kind of model, with its orders if it has any."""

    kind: type[Model]
    p: int = 1
    q: int = 1
    with_range: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Family, (self.kind, self.p, self.q, self.with_range)

    @classmethod
    def of(cls, model: Model) -> "Family":
        """Return the family that a model belongs to."""
        if base := getattr(model, "base", None):
            return cls.of(base).ranged
        return family_named(cls(type(model), *model._orders).name)

    @property
    def name(self) -> str:
        """As in ``model=``."""
        own = self.title.lower() if "(" in self.kind._NAME else self.kind._NAME
        return own + "+range" * self.with_range

    @property
    def title(self) -> str:
        """As in a summary."""
        own = self.kind._TITLE.format(self.p, self.q) if self.q else f"ARCH({self.p})"
        return own + " with the range" * self.with_range

    @property
    def ranged(self) -> "Family":
        """The same with a term for the range."""
        if not self.kind._TAKES_RANGE:
            names = ", ".join(repr(name) for name, kind in KINDS.items() if kind._TAKES_RANGE)
            raise ValueError(f"{self.title} takes no ranges; the models that do are {names}")
        return replace(self, with_range=True)

    @cached_property
    def ranges(self) -> Mapping[str, Mapping[str, float]]:
        """The bounds of each of its parameters, in their order."""
        own = self.kind._ranges(self.p, self.q)
        return {**own, "range": {"least": 0}} if self.with_range else own

    @cached_property
    def recursion(self) -> Recursion:
        """The core's side of it."""
        return recursion_of(self.kind._CORE or self.kind._NAME, self.p, self.q, self.with_range)

    @property
    def is_garch(self) -> bool:
        """Whether it is GARCH of any orders."""
        return "garch" in (self.kind._NAME, self.kind._CORE) and not self.with_range

    @property
    def is_garch11(self) -> bool:
        """Whether it is GARCH(1,1), for which all estimators and analyses exist."""
        return self.kind._NAME == "garch" and not self.with_range

    def named(self, mask: int) -> tuple[str, ...]:
        """Name the parameters whose bits are set."""
        return tuple(name for i, name in enumerate(self.ranges) if mask >> i & 1)

    def require_garch11(self, what: str, cure: str = "") -> None:
        """Refuse any other model for something that exists for GARCH(1,1) alone."""
        if not self.is_garch11:
            raise ValueError(f"{what} exists for GARCH(1,1) alone, not for {self.title}{cure}")


@lru_cache(maxsize=256)
def family_named(name: str) -> Family:
    """Look a name up among the models that are registered."""
    plain = "".join(name.lower().split())
    if plain.endswith("+range"):
        return family_named(plain.replace("+range", "")).ranged
    if plain == "blend":
        raise ValueError(
            "the blend is no single model; "
            + spell("use blend, rolling or compare", "garchmd risk and garchmd compare give it")
        )
    if found := _ORDERS.fullmatch(plain):
        p, q = int(found[1] or found[3] or 1), int(found[2] or 0)
        if not (p >= 1 and p + q <= MAX_ORDERS):
            raise ValueError(
                f"garch(p,q) needs at least one alpha, and p + q at most {MAX_ORDERS}; {name!r} "
                f"has {p} and {q}"
            )
        return Family(KINDS["garch" if p == q == 1 else "garch(p,q)"], p, q)
    if plain not in KINDS or "(" in plain:
        names = ", ".join(map(repr, [*KINDS, "arch(p)"]))
        raise ValueError(f"model must be one of {names}, with numbers for p and q; not {name!r}")
    return Family(KINDS[plain])
