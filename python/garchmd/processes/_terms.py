"""What is fitted besides a variance model and mu: the mean's equation, and regressors."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from garchmd.base import Stored, check_choice

# The function of the variance that each choice of in_mean puts in the mean
IN_MEAN: Mapping[str, np.ufunc] = {"variance": np.positive, "volatility": np.sqrt, "log": np.log}
MAX_ORDER = 24
_ARMA = re.compile(r"(ar|ma)(?:\((\d{1,4})\))?|arma(?:\((\d{1,4}),(\d{1,4})\))?")


@dataclass(frozen=True)
class Terms(Stored):
    """The orders of an ARMA, what of the variance is in the mean, and the regressors' names."""

    ar: int = 0
    ma: int = 0
    in_mean: str | None = None
    x: tuple[str, ...] = ()
    variance_x: tuple[str, ...] = ()
    # Omega is kept positive with variance_x at these values, so that their origin does not matter.
    centres: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.in_mean is not None:
            check_choice("in_mean", self.in_mean, IN_MEAN)
        if not (min(self.ar, self.ma) >= 0 and self.ar + self.ma <= MAX_ORDER):
            raise ValueError(f"the mean may have at most {MAX_ORDER} AR and MA terms together")

    def __bool__(self) -> bool:
        return bool(self.of_mean or self.variance_x)

    @property
    def of_mean(self) -> tuple[str, ...]:
        """The names of the mean's parameters after mu."""
        return (
            *(f"ar{lag + 1}" for lag in range(self.ar)),
            *(f"ma{lag + 1}" for lag in range(self.ma)),
            *(f"x[{name}]" for name in self.x),
            *(["kappa"] if self.in_mean else []),
        )

    @property
    def of_variance(self) -> tuple[str, ...]:
        """The names of the parameters of the variance's regressors."""
        return tuple(f"variance_x[{name}]" for name in self.variance_x)

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the regressors' parameters."""
        return *(f"x[{name}]" for name in self.x), *self.of_variance

    @property
    def width(self) -> int:
        """How many regressors there are."""
        return len(self.x) + len(self.variance_x)

    @property
    def arma(self) -> str:
        """The ARMA as ``mean=`` names it; empty without one."""
        if self.ar and self.ma:
            return f"arma({self.ar},{self.ma})"
        return f"ar({self.ar})" if self.ar else f"ma({self.ma})" if self.ma else ""

    def mean_name(self, constant: bool) -> str:
        """Return what ``mean=`` was."""
        return self.arma or ("constant" if constant else "zero")

    def mean_text(self, constant: bool) -> str:
        """Describe the mean, for a summary."""
        parts = [self.arma.upper() or self.mean_name(constant)]
        if self.x:
            parts.append("1 regressor" if len(self.x) == 1 else f"{len(self.x)} regressors")
        if self.in_mean:
            parts.append(f"the {self.in_mean}".replace("log", "log variance"))
        return " + ".join(parts if constant else parts[1:] or parts)


NO_TERMS = Terms()


def parse_mean(mean: object) -> tuple[bool, int, int]:
    """Read ``mean=``: whether there is a mu, and the AR and MA orders."""
    if isinstance(mean, str) and mean in ("constant", "zero"):
        return mean == "constant", 0, 0
    if not (match := isinstance(mean, str) and _ARMA.fullmatch("".join(mean.lower().split()))):
        raise (ValueError if isinstance(mean, str) else TypeError)(
            "mean must be one of 'constant', 'zero', 'ar(p)', 'ma(q)' or 'arma(p,q)', with numbers "
            f"for p and q; not {mean!r}"
        )
    if match[1] is None:
        return True, int(match[3] or 1), int(match[4] or 1)
    order = int(match[2] or 1)
    return (True, order, 0) if match[1] == "ar" else (True, 0, order)
