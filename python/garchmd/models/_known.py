"""The base of the public models, which can filter returns with their known parameters."""

from typing import Any

from garchmd.processes import Model
from garchmd.results import Fit, filter_returns


class KnownModel(Model):
    """A model with known parameters."""

    def filter(self, returns: Any, *, presample: str | float = "sample") -> Fit:
        """Run the variance recursion over returns, estimating nothing.

        Parameters
        ----------
        returns : array-like
            One series.
        presample : {"sample", "backcast", "unconditional"} or float
            What stands before the first return, as in `QMLE`.

        Returns
        -------
        Fit
            With these parameters and no standard errors.
        """
        return filter_returns(self, returns, presample)
