"""A model that is not yet fitted, and the forecaster that any ``model=`` stands for."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from garchmd.base import Stored, unchecked
from garchmd.data import Regressors
from garchmd.estimators import Estimator
from garchmd.fitting._options import as_family, setup_of
from garchmd.fitting._recipe import is_blend, recommended_blend, refuse_terms
from garchmd.fitting._single import fit
from garchmd.forecast import ModelForecaster


@dataclass(frozen=True)
class Spec(Stored):
    """A model, an estimator and a mean, to be fitted later.

    It goes wherever `rolling`, `compare`, `fit_many` and `portfolio` take a model, and lets each
    model of a comparison have its own estimator and mean.

    Parameters
    ----------
    model, method, mean, in_mean
        As for `fit`, which checks them in the same way. The model may be "blend", or a name such as
        "gjr+range" for returns that come with ranges.

    Examples
    --------
    >>> returns = Garch(0.05, 0.08, 0.88).simulate(2000, seed=1)
    >>> list(Spec("gjr", "qmle-t").fit(returns).params)
    ['mu', 'omega', 'alpha', 'gamma', 'beta', 'nu']
    """

    model: str = "garch"
    method: str | Estimator | None = None
    _: KW_ONLY
    mean: str = "constant"
    in_mean: str | None = None

    def __post_init__(self) -> None:
        forecaster_of(self)

    @property
    def name(self) -> str:
        """The model's name, as in ``model=``."""
        return "blend" if is_blend(self.model) else as_family(self.model).name

    def fit(self, returns: Any, **options: Any) -> Any:
        """Fit the model to one series.

        Parameters
        ----------
        returns : array-like
            As for `fit`.
        **options
            The other options of `fit`, such as `ranges`, `x` and `missing`.

        Returns
        -------
        Fit or Blend
            What `fit` returns.
        """
        return fit(returns, **self.get_params(), **options)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the options by name, which lets ``sklearn.base.clone`` copy the specification.

        Parameters
        ----------
        deep : bool
            Ignored.

        Returns
        -------
        dict
            The arguments that rebuild this value.
        """
        return {one.name: getattr(self, one.name) for one in fields(self)}


def as_spec(model: Any, method: Any, mean: Any, in_mean: Any = None, usual: Any = None) -> Spec:
    """Put a function's options together. A `Spec` has its own, so those must be left as they are.

    `usual` is the function's default method.
    """
    if not isinstance(model, Spec):
        return unchecked(Spec, model, method, mean, in_mean)  # its regressors may be yet to come
    if (method, mean, in_mean) != (usual, "constant", None):
        raise ValueError("a Spec has its own method, mean and in_mean; give them there alone")
    return model


def forecaster_of(
    spec: Spec, with_range: bool | None = False, regressors: Sequence[Regressors] = ()
) -> Any:
    """Return the `Forecaster` of a specification. `with_range` is as for `setup_of`."""
    if is_blend(spec.model):
        refuse_terms(spec.in_mean, regressors or None)
        return recommended_blend(spec.method, spec.mean, bool(with_range))
    setup = setup_of(spec.method, spec.model, spec.mean, with_range, spec.in_mean, regressors)
    return ModelForecaster(setup)
