"""The warnings of a batch."""

import numpy as np

from garchc.base.records import Flag
from garchmd.base import in_users_terms, warn
from garchmd.data import price_cure
from garchmd.forecast import poor_fit
from garchmd.notes import instead_of
from garchmd.results._fits import Fits


def warn_of_trouble(fits: Fits, unit: str, hint: str = "") -> None:
    """Give one warning for each kind of trouble in a batch."""
    prices = np.flatnonzero(fits._estimates["flags"] & Flag.LIKE_PRICES.value)
    if len(prices):
        warn(
            f"{len(prices):,} of {len(fits):,} {unit} look like prices, not returns, such as "
            f"{fits.names[prices[0]]}. {price_cure(fits._series(int(prices[0])).values)}",
            "like_prices",
        )
    is_poor = fits._estimates["flags"] & Flag.POOR_FIT.value > 0
    poor = np.flatnonzero(fits.converged & is_poor)
    if len(poor):
        warn(
            f"In {len(poor):,} of {len(fits):,} {unit}, such as {fits.names[poor[0]]}, "
            f"{poor_fit(fits.method)}.",
            "poor_fit",
        )
    far = np.flatnonzero(fits.converged & fits.differs_from_qmle & ~is_poor)
    if len(far):
        warn(
            f"In {len(far):,} of {len(fits):,} {unit}, such as {fits.names[far[0]]}, the next "
            "volatility is outside 3/4 to 4/3 of the likelihood fit's"
            f"{in_users_terms(' (see differs_from_qmle)', '')}. {instead_of(fits.method)}",
            "differs_from_qmle",
        )
    failed = np.flatnonzero(~fits.converged)
    if len(failed):
        warn(
            f"{len(failed):,} of {len(fits):,} {unit} failed or did not converge. "
            f"{hint}The first is {fits.names[failed[0]]}: {fits._cause(int(failed[0]))}.",
            "failed_fits",
        )
