"""What is wrong with a set of regressors: columns that repeat others, or that know the answer."""

from collections.abc import Sequence

import numpy as np

from garchmd.base import Array, DataError, Note

ALIKE = 0.98  # the rank correlation above which a regressor is taken to be made from the return
FOLLOWS = 0.3  # the rank correlation above which a regressor's changes follow the return
_LATEST = 5000  # only so many rows are looked at


def refuse_collinear(rows: Array, names: Sequence[str], constant: str | None) -> None:
    """Raise if a column is constant or a mix of others. `constant` names the intercept, if any."""
    if len(rows) <= len(names) + 1:
        return  # the series is too short, which is the better message
    scaled = rows / np.maximum(np.abs(rows).max(axis=0), 1e-300)
    centred = scaled - scaled.mean(axis=0) if constant else scaled
    sizes = np.linalg.norm(centred, axis=0)
    if (flat := sizes <= 1e-12 * np.sqrt(len(rows))).any():
        name, value = names[flat.argmax()], rows[0, flat.argmax()]
        role = f", which {constant} already stands for" if value else ""
        raise DataError(
            f"{name} is constant at {value:g}{role}; leave it out", "regressor_constant"
        )
    triangle = np.asarray(np.linalg.qr(centred / sizes, "r"))
    if (repeats := np.abs(np.diag(triangle)) < 1e-6).any():
        last = int(repeats.argmax())
        weights = np.linalg.solve(triangle[:last, :last], triangle[:last, last])
        others = [names[k] for k in np.flatnonzero(np.abs(weights) > 1e-5).tolist()]
        rest = scaled[:, last] - scaled[:, :last] @ (weights * sizes[last] / sizes[:last])
        if abs(rest.mean()) > 1e-6:
            others.append(f"a constant ({constant})")
        raise DataError(
            f"{names[last]} is collinear with {', '.join(others)}; leave one of them out",
            "regressors_collinear",
        )


def _ranks(values: Array) -> Array:
    return np.asarray(np.searchsorted(np.sort(values), values), float)


def _agree(first: Array, second: Array) -> bool:
    """Whether two series are nearly the same, both in their levels and in their changes."""
    if not np.ptp(np.diff(first)) * np.ptp(np.diff(second)):
        return False
    pairs = (first, second), (np.diff(first), np.diff(second))
    return all(abs(np.corrcoef(*pair)[0, 1]) > ALIKE for pair in pairs)


def look_ahead(returns: Array, rows: Array, names: Sequence[str]) -> Note | None:
    """Notice a regressor that is its own row's return, or that return's size."""
    returns, rows = returns[-_LATEST:], rows[-_LATEST:]
    if len(returns) < 30:
        return None
    forms = [returns, np.abs(returns), np.abs(returns - returns.mean())]
    forms += [np.minimum(returns, 0), np.maximum(returns, 0), np.sign(returns)]
    forms = [_ranks(one) for one in forms]
    for name, column in zip(names, rows.T, strict=True):
        ranks = _ranks(column)
        if any(_agree(ranks, one) for one in forms):
            return Note(
                "look_ahead",
                f"{name} is evidently the return of its own row, or is made from it, so the model "
                "sees the answer. A regressor must be known before its return: move it one row "
                "later.",
            )
    return None


def moves_with_returns(returns: Array, rows: Array, names: Sequence[str]) -> Note | None:
    """Notice a regressor whose changes follow its own row's return, as a closing value's do."""
    returns, rows = returns[-_LATEST:], rows[-_LATEST:]
    if len(returns) < 200:
        return None
    forms = [one for one in (_ranks(returns[1:]), _ranks(np.abs(returns[1:]))) if np.ptp(one)]
    for name, column in zip(names, rows.T, strict=True):
        changes = _ranks(np.diff(column))
        # A dummy or a pattern by the clock has few values, and is known beforehand.
        if len(np.unique(changes)) > len(changes) / 10 and any(
            abs(np.corrcoef(changes, one)[0, 1]) > FOLLOWS for one in forms
        ):
            return Note(
                "same_day",
                f"{name} moves with its own row's return. If it is known only afterwards, as a "
                "closing value or a range is, the fit describes the past and cannot forecast: move "
                "it one row later.",
            )
    return None
