"""A model whose parameters are yet to be estimated: what ``model=`` names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from garchc.drivers.model import Recursion
from garchmd.base import in_users_terms
from garchmd.processes._model import MODEL_CLASSES, Model, recursion_of
from garchmd.processes._terms import NO_TERMS, Terms

MAX_ORDERS = 24
_ORDERS = re.compile(r"garch\((\d{1,4}),(\d{1,4})\)|arch(?:\((\d{1,4})\))?")


@dataclass(frozen=True)
class Family:
    """A kind of model, with its orders if it has any, and what is fitted jointly with it."""

    kind: type[Model]
    p: int = 1
    q: int = 1
    with_range: bool = False
    terms: Terms = NO_TERMS

    def __reduce__(self) -> tuple[Any, ...]:
        return Family, (self.kind, self.p, self.q, self.with_range, self.terms)

    @classmethod
    def of(cls, model: Model) -> "Family":
        """Return the family that a model belongs to."""
        if base := getattr(model, "base", None):
            terms = getattr(model, "_terms", None)
            return cls.of(base).ranged if terms is None else cls.of(base).joined(terms)
        return family_named(cls(type(model), *model.orders).name)

    @property
    def name(self) -> str:
        """As in ``model=``."""
        own = self.title.lower() if "(" in self.kind.NAME else self.kind.NAME
        own += f"({self.p})" * (self.kind.IS_MIXTURE and self.p > 2)
        return own + "+range" * self.with_range

    @property
    def title(self) -> str:
        """As in a summary."""
        own = self.kind.TITLE.format(self.p, self.q) if self.q else f"ARCH({self.p})"
        return own + " with the range" * self.with_range

    @property
    def ranged(self) -> "Family":
        """The same with a term for the range."""
        if not self.kind.TAKES_RANGE:
            names = ", ".join(
                repr(name) for name, kind in MODEL_CLASSES.items() if kind.TAKES_RANGE
            )
            raise ValueError(f"{self.title} takes no ranges; the models that do are {names}")
        return replace(self, with_range=True)

    def joined(self, terms: Terms) -> "Family":
        """Return the same with other terms."""
        if self.kind.IS_MIXTURE and (terms.in_mean or terms.variance_x):
            raise ValueError(
                "a switching model has a variance for each regime, so it takes neither in_mean nor "
                "variance_x; it does take an ARMA mean and x"
            )
        if terms.variance_x and "omega" not in self.ranges:
            raise ValueError(f'{self.title} has no omega to add variance_x to; use "igarch"')
        return self if terms == self.terms else replace(self, terms=terms)

    @cached_property
    def plain(self) -> "Family":
        """The same without terms."""
        return self.joined(NO_TERMS)

    @cached_property
    def is_plain(self) -> bool:
        """Whether each return is mu plus a shock, whose variance is all that a forecast needs."""
        return not (self.terms or self.kind.IS_MIXTURE)

    @cached_property
    def ranges(self) -> Mapping[str, Mapping[str, float]]:
        """The bounds of each of its parameters, in their order."""
        own = self.kind._ranges(self.p, self.q)
        own = {**own, "range": {"least": 0}} if self.with_range else own
        own = {**own, "omega": {}} if self.terms.variance_x else own
        return {**own, **{name: {} for name in self.terms.of_variance}}

    @cached_property
    def recursion(self) -> Recursion:
        """The core's side of it."""
        return self.recursion_under("normal")

    def recursion_under(self, density: str) -> Recursion:
        """Return that with the density, if the filter depends on it."""
        terms, name = self.terms, self.kind.CORE_NAME or self.kind.NAME
        model = self.p, self.q, self.with_range, len(terms.variance_x)
        mean = terms.ar, terms.ma, len(terms.x), terms.in_mean, terms.centres
        return recursion_of(name, *model, density if self.kind.IS_MIXTURE else "normal", *mean)

    @property
    def is_garch(self) -> bool:
        """Whether it is GARCH of any orders."""
        return "garch" in (self.kind.NAME, self.kind.CORE_NAME) and not self.with_range

    @cached_property
    def is_garch11(self) -> bool:
        """Whether it is plain GARCH(1,1), for which all estimators and analyses exist."""
        return self.kind.NAME == "garch" and not (self.with_range or self.terms)

    def named(self, mask: int) -> tuple[str, ...]:
        """Name the parameters whose bits are set."""
        return tuple(name for i, name in enumerate(self.ranges) if mask >> i & 1)

    def require_garch11(self, what: str, cure: str = "") -> None:
        """Refuse any other model for something that exists for GARCH(1,1) alone."""
        if not self.is_garch11:
            other = "this mean or these regressors" if self.plain.is_garch11 else self.title
            raise ValueError(f"{what} exists for GARCH(1,1) alone, not for {other}{cure}")


@lru_cache(maxsize=256)
def family_named(name: str) -> Family:
    """Look a name up among the models that are registered."""
    plain = "".join(name.lower().split())
    if plain.endswith("+range"):
        return family_named(plain.replace("+range", "")).ranged
    if plain == "blend":
        raise ValueError(
            "the blend is no single model; "
            + in_users_terms(
                "use blend, rolling or compare", "garchmd risk and garchmd compare give it"
            )
        )
    if found := _ORDERS.fullmatch(plain):
        p, q = int(found[1] or found[3] or 1), int(found[2] or 0)
        if not (p >= 1 and p + q <= MAX_ORDERS):
            raise ValueError(
                f"garch(p,q) needs at least one alpha, and p + q at most {MAX_ORDERS}; {name!r} "
                f"has {p} and {q}"
            )
        return Family(MODEL_CLASSES["garch" if p == q == 1 else "garch(p,q)"], p, q)
    if found := re.fullmatch(r"switching(?:\((\d{1,4})\))?", plain):
        if found[1] not in (None, "2", "3"):
            raise ValueError(f"a switching model has 2 or 3 regimes, not {found[1]}")
        return Family(MODEL_CLASSES["switching"], int(found[1] or 2))
    if plain not in MODEL_CLASSES or "(" in plain:
        names = ", ".join(map(repr, [*MODEL_CLASSES, "arch(p)"]))
        raise ValueError(f"model must be one of {names}, with numbers for p and q; not {name!r}")
    return Family(MODEL_CLASSES[plain])
