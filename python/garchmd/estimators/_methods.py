"""The names that stand for estimators."""

from garchmd.densities import DENSITIES
from garchmd.estimators._base import Estimator
from garchmd.estimators._gmm import GMM
from garchmd.estimators._mde import MDE
from garchmd.estimators._qmle import QMLE
from garchmd.estimators._whittle import Whittle

_DEFAULTS = MDE("auto"), MDE(), *map(QMLE, DENSITIES), Whittle(), GMM(1), GMM(2), GMM(3)
NAMED: dict[str, Estimator] = {estimator.label: estimator for estimator in _DEFAULTS}


def as_estimator(method: object) -> Estimator:
    """Return the estimator that `method` is or names."""
    if method is None:
        return NAMED["mde-auto"]
    if isinstance(method, Estimator):
        return method
    if isinstance(method, str) and method.lower() in NAMED:
        return NAMED[method.lower()]
    if isinstance(method, type) and issubclass(method, Estimator):
        raise TypeError(f"method must be an instance: write {method.__name__}()")
    raise (ValueError if isinstance(method, str) else TypeError)(
        f"method must be one of {', '.join(map(repr, NAMED))} or an estimator such as "
        f"MDE(lags=20), not {method!r}"
    )
