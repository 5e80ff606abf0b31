"""Reading price and return files, and writing results."""

from garchmd.io._options import DATE_ORDERS
from garchmd.io._options import DUPLICATES
from garchmd.io._options import Keywords
from garchmd.io._returns import Panel
from garchmd.io._returns import Returns
from garchmd.io._write import csv_text
from garchmd.io._read import read_panel
from garchmd.io._read import read_returns
from garchmd.io._write import write_atomically

__all__ = ['DATE_ORDERS', 'DUPLICATES', 'Keywords', 'Panel', 'Returns', 'csv_text', 'read_panel', 'read_returns', 'write_atomically']
