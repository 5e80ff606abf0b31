"""Many positions together. It also opens saved results, as it stands above all that are saved."""

from garchmd.portfolios._backtest import PortfolioBacktest, draw_backtest
from garchmd.portfolios._figures import Figures, amount_text
from garchmd.portfolios._histories import RETURN_UNITS
from garchmd.portfolios._loading import from_json
from garchmd.portfolios._making import portfolio
from garchmd.portfolios._portfolio import Portfolio, figures_of
