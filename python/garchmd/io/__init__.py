"""Reading price and return files, and writing results."""

from garchmd.io._doubts import BOND_PRICES, advice_for_portfolios, kinds_and_doubts
from garchmd.io._forecast_file import read_forecasts
from garchmd.io._matching import SeriesNames
from garchmd.io._open import files_in
from garchmd.io._options import DATE_ORDERS, DUPLICATES, Keywords, Options
from garchmd.io._panel import Panel, read_panel
from garchmd.io._read import read_regressors, read_returns
from garchmd.io._weights import MOST_LEVERAGE, Weights, last_day, read_weights
from garchmd.io._write import csv_text, write_atomically
