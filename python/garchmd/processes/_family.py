"""A model whose parameters are yet to be estimated: what ``model=`` names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from garchc.drivers.model import Recursion
from garchmd.base import Stored, in_users_terms
from garchmd.processes._model import MODEL_CLASSES, Model, recursion_of
from garchmd.processes._terms import NO_TERMS, Terms

MAX_ORDERS = 24
_ORDERS = re.compile(r"garch\((\d{1,4}),(\d{1,4})\)|arch(?:\((\d{1,4})\))?")


@dataclass(frozen=True)
class Family(Stored):
    """A kind of model, with its orders if it has any, and what is fitted jointly with it."""

    kind: type[Model]
    p: int = 1
    q: int = 1
    with_range: bool = False
    terms: Terms = NO_TERMS

    @classmethod
    def of(cls, model: Model) -> "Family":
        """Return the family that a model belongs to."""
        if base := getattr(model, "base", None):
            terms = getattr(model, "terms", None)
            return cls.of(base).ranged if terms is None else cls.of(base).joined(terms)
        return family_named(cls(type(model), *model.orders).name)

    @property
    def name(self) -> str:
        """The family's name in ``model=``."""
        name = self.title.lower() if "(" in self.kind.NAME else self.kind.NAME
        if self.kind.IS_MIXTURE and self.p > 2:
            name += f"({self.p})"
        return f"{name}+range" if self.with_range else name

    @property
    def title(self) -> str:
        """The family's name in a summary."""
        title = self.kind.TITLE.format(self.p, self.q) if self.q else f"ARCH({self.p})"
        return f"{title} with the range" if self.with_range else title

    @property
    def ranged(self) -> "Family":
        """The same family with a term for the range."""
        if not self.kind.TAKES_RANGE:
            names = ", ".join(repr(k) for k, kind in MODEL_CLASSES.items() if kind.TAKES_RANGE)
            raise ValueError(f"{self.title} takes no ranges; the models that do are {names}")
        return replace(self, with_range=True)

    def joined(self, terms: Terms) -> "Family":
        """Return this family with another mean equation and other regressors."""
        if self.kind.IS_MIXTURE and (terms.in_mean or terms.variance_x):
            raise ValueError(
                "a switching model has a variance for each regime, so it takes neither in_mean nor "
                "variance_x; it does take an ARMA mean and x"
            )
        if terms.variance_x and "omega" not in self.bounds:
            raise ValueError(f'{self.title} has no omega to add variance_x to; use "igarch"')
        return self if terms == self.terms else replace(self, terms=terms)

    @cached_property
    def plain(self) -> "Family":
        """The same family without its mean equation and regressors."""
        return self.joined(NO_TERMS)

    @cached_property
    def is_plain(self) -> bool:
        """Whether each return is mu plus a shock, whose variance is all that a forecast needs."""
        return not (self.terms or self.kind.IS_MIXTURE)

    @cached_property
    def bounds(self) -> Mapping[str, Mapping[str, float]]:
        """The bounds of each of its parameters, in their order."""
        bounds = dict(self.kind.bounds_for(self.p, self.q))
        if self.with_range:
            bounds["range"] = {"least": 0}
        if self.terms.variance_x:  # which may make up for a negative omega
            bounds |= {name: {} for name in ("omega", *self.terms.of_variance)}
        return bounds

    @cached_property
    def broadcasts(self) -> bool:
        """Whether one model with arrays as its parameters can forecast for many fits."""
        is_closed_form = not (self.with_range or self.terms.in_mean or self.terms.variance_x)
        return self.kind.BROADCASTS and is_closed_form

    @cached_property
    def recursion(self) -> Recursion:
        """The core's filter and simulator for this family."""
        return self.recursion_under("normal")

    def recursion_under(self, density: str) -> Recursion:
        """Return the core's filter under a density, which only a mixture's depends on."""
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

    def names_in(self, mask: int) -> tuple[str, ...]:
        """Name the parameters whose bits are set."""
        return tuple(name for i, name in enumerate(self.bounds) if mask >> i & 1)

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
        command = "garchmd fit, risk, compare and portfolio give it"
        cure = in_users_terms("name one, or use blend", command)
        raise ValueError(f"the blend is no single model; {cure}")
    if match := _ORDERS.fullmatch(plain):
        p, q = int(match[1] or match[3] or 1), int(match[2] or 0)
        if not (p >= 1 and p + q <= MAX_ORDERS):
            raise ValueError(
                f"garch(p,q) needs at least one alpha, and p + q at most {MAX_ORDERS}; {name!r} "
                f"has {p} and {q}"
            )
        return Family(MODEL_CLASSES["garch" if p == q == 1 else "garch(p,q)"], p, q)
    if match := re.fullmatch(r"switching(?:\((\d{1,4})\))?", plain):
        if match[1] not in (None, "2", "3"):
            raise ValueError(f"a switching model has 2 or 3 regimes, not {match[1]}")
        return Family(MODEL_CLASSES["switching"], int(match[1] or 2))
    if plain not in MODEL_CLASSES or "(" in plain:
        names = ", ".join(map(repr, [*MODEL_CLASSES, "arch(p)"]))
        raise ValueError(f"model must be one of {names}, with numbers for p and q; not {name!r}")
    return Family(MODEL_CLASSES[plain])
