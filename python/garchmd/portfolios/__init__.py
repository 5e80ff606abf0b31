"""Many positions together. It also opens saved results, as it stands above all that can be saved."""

from garchmd.portfolios._loading import from_json
from garchmd.portfolios._making import portfolio
from garchmd.portfolios._portfolio import Portfolio

__all__ = ["Portfolio", "from_json", "portfolio"]
