"""Many positions together: their risk, who contributes to it, and its backtest."""

from garchmd.portfolios._backtest import PortfolioBacktest, draw_gains
from garchmd.portfolios._figures import Figures, amount_text
from garchmd.portfolios._histories import RETURN_UNITS
from garchmd.portfolios._portfolio import Portfolio, portfolio
