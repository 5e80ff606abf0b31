"""Fits side by side."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from garchmd.base import FrozenDict, Printable, Summary, Table, check_int, data_frame, number
from garchmd.estimators import QMLE
from garchmd.results._blend import Blend
from garchmd.results._fit import Fit
from garchmd.results._summary import FROM_BOOTSTRAP

_FACTS = {
    "persistence": ("Persistence", ".4f"),
    "loglikelihood": ("Log likelihood", ".2f"),
    "aic": ("AIC", ".2f"),
    "bic": ("BIC", ".2f"),
    "nobs": ("Observations", ","),
}
_SIGN_NAMES = "backslash", "asciitilde", "asciicircum", "less", "greater", "bar"
_LATEX = str.maketrans(
    {sign: "\\" + sign for sign in "#$%&_{}"}
    # After a row's end these would be read as its options.
    | {sign: "{" + sign + "}" for sign in "[]*"}
    | {sign: f"\\text{name}{{}}" for sign, name in zip("\\~^<>|", _SIGN_NAMES, strict=True)}
)


@dataclass(frozen=True, eq=False, repr=False)
class FitTable(Printable):
    """Fits side by side, as `table` returns them.

    Attributes
    ----------
    fits : mapping
        From each column's name to its `Fit`.
    """

    fits: Mapping[str, Fit]

    @property
    def _names(self) -> list[str]:
        """The names of all fits' parameters: mu first, and the densities' shapes last."""
        shapes = {n for fit in self.fits.values() for n in fit.model.dist.SHAPES}
        names = dict.fromkeys(name for fit in self.fits.values() for name in fit.params)
        return sorted(names, key=lambda name: (name != "mu") + (name in shapes))

    def _headings(self) -> list[list[str]]:
        """Return the rows that name each fit's model, mean and method."""
        setups = [fit.backend.setup for fit in self.fits.values()]
        means = [setup.family.terms.mean_text(setup.constant_mean) for setup in setups]
        return [
            ["Model", *(setup.family.title for setup in setups)],
            *([["Mean", *means]] if any(setup.family.terms.of_mean for setup in setups) else []),
            ["Method", *(setup.estimator.label for setup in setups)],
        ]

    def _estimates(self, digits: int) -> Iterator[list[str]]:
        """Yield a row of estimates and a row of standard errors for each parameter."""

        def cells(fit: Fit, name: str) -> tuple[str, str]:
            if name not in fit.params:
                return "", ""
            error = f"{_errors(fit)[name]:#.{digits}g}".replace("nan", "none")
            is_fixed = name in fit.backend.setup.held
            return f"{fit.params[name]:#.{digits}g}", "(fixed)" if is_fixed else f"({error})"

        for name in self._names:
            values, errors = zip(*(cells(fit, name) for fit in self.fits.values()), strict=True)
            yield [name, *values]
            yield ["", *errors]

    def _facts(self) -> list[list[str]]:
        """Return the rows of the persistence and the measures of fit."""
        return [
            [title, *(format(getattr(fit, name), form) for fit in self.fits.values())]
            for name, (title, form) in _FACTS.items()
        ]

    def _remarks(self) -> Iterator[str]:
        """Yield the sentences that stand under the table."""
        yield "Standard errors are in brackets."
        if resampled := [name for name, fit in self.fits.items() if fit.bootstrap_std_err]:
            yield f"Those of {', '.join(resampled)} {FROM_BOOTSTRAP}"
        first, *others = (fit.backend for fit in self.fits.values())
        if not all(np.array_equal(first.history.values, s.history.values) for s in others):
            yield "The fits are of different returns, so their likelihoods do not compare."
        elif others and not all(isinstance(s.estimator, QMLE) for s in (first, *others)):
            yield "Only likelihood fits maximise the likelihood, so compare AIC and BIC among them."
        if failed := [name for name, fit in self.fits.items() if not fit.converged]:
            yield f"Not converged: {', '.join(failed)}."

    def summary(self) -> Summary:
        """Tabulate the estimates, their standard errors and the measures of fit."""
        rows = [*self._headings(), *self._estimates(4), *self._facts()]
        return Summary("Fits", Table(("", *self.fits), rows), " ".join(self._remarks()))

    def to_pandas(self) -> Any:
        """Give the numbers in full.

        Returns
        -------
        pandas.DataFrame
            A column for each fit. The rows are the parameters, each followed by
            ``std_err[NAME]``, then persistence, loglikelihood, aic, bic and nobs.
        """
        rows: dict[str, list[float]] = {}
        for name in self._names:
            rows[name] = [fit.params.get(name, math.nan) for fit in self.fits.values()]
            rows[f"std_err[{name}]"] = [_errors(f).get(name, math.nan) for f in self.fits.values()]
        rows |= {name: [getattr(fit, name) for fit in self.fits.values()] for name in _FACTS}
        return data_frame(rows, list(self.fits)).T

    def to_latex(self, *, digits: int = 4) -> str:
        """Write a ``tabular`` that needs no package. Names stay text, whatever they hold.

        Parameters
        ----------
        digits : int
            The significant digits of the estimates and their errors.

        Returns
        -------
        str
            LaTeX source.
        """
        estimates = self._estimates(check_int("digits", digits, 1, 17))
        footnote = f"\\multicolumn{{{1 + len(self.fits)}}}{{l}}{{\\footnotesize "
        blocks = (
            [_line(map(_text, row)) for row in [["", *self.fits], *self._headings()]],
            map(_line_of_figures, estimates),
            map(_line_of_figures, self._facts()),
            [_line([footnote + _text(remark) + "}"]) for remark in self._remarks()],
        )
        body = "".join("\\hline\n" + "".join(f"{line}\n" for line in block) for block in blocks)
        return f"\\begin{{tabular}}{{l{'r' * len(self.fits)}}}\n{body}\\end{{tabular}}\n"


def _errors(fit: Fit) -> Mapping[str, float]:
    """Return the standard errors to show."""
    return fit.bootstrap_std_err or fit.std_err


def _text(cell: str) -> str:
    """Escape text for LaTeX."""
    return number(cell).translate(_LATEX)


def _line_of_figures(row: list[str]) -> str:
    """Write a name and its numbers as a line of LaTeX, with proper minus signs."""
    return _line([_text(row[0]), *(cell.replace("-", "$-$") for cell in row[1:])])


def _line(cells: Iterable[str]) -> str:
    """Join cells into a line of a LaTeX table."""
    return " & ".join(cells) + " \\\\"


def table(fits: Mapping[str, Fit | Blend] | Sequence[Fit | Blend] | Blend) -> FitTable:
    """Set fits side by side.

    Parameters
    ----------
    fits : mapping or sequence of Fit or Blend, or one Blend
        By the names of their columns. A sequence is numbered. A blend gives its members.

    Returns
    -------
    FitTable
        It prints, and has `to_pandas` and `to_latex`.
    """
    if isinstance(fits, Blend):
        fits = fits.fits
    if isinstance(fits, list | tuple):
        fits = {f"({i})": fit for i, fit in enumerate(fits, 1)}
    if not isinstance(fits, Mapping):
        given = type(fits).__name__
        raise TypeError(f'fits must be such as {{"A": fit_a, "B": fit_b}}, not {given}')
    columns = []
    for name, fit in fits.items():
        if isinstance(fit, Blend):
            columns += [(f"{name} {member}", one) for member, one in fit.fits.items()]
        elif isinstance(fit, Fit):
            columns.append((str(name), fit))
        else:
            raise TypeError(f"fits[{name!r}] must be a Fit or a Blend, not {type(fit).__name__}")
    named = FrozenDict(columns)
    if not named or len(named) < len(columns):
        raise ValueError("fits must hold at least one fit, and no two names that read the same")
    return FitTable(named)
