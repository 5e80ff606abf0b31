"""Reading price and return files, and writing results."""

from garchmd.io._folders import files_in
from garchmd.io._options import DATE_ORDERS, DUPLICATES, Keywords
from garchmd.io._panel import Panel, read_panel
from garchmd.io._positions import plain_name
from garchmd.io._read import read_returns
from garchmd.io._regressors import read_regressors
from garchmd.io._weights import MOST_LEVERAGE, read_weights
from garchmd.io._write import csv_text, write_atomically
