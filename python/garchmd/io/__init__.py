"""Reading price and return files, and writing results."""

from garchmd.io._options import DATE_ORDERS, DUPLICATES, Keywords
from garchmd.io._panel import Panel, read_panel
from garchmd.io._read import read_returns
from garchmd.io._returns import Returns
from garchmd.io._weights import plain_name
from garchmd.io._write import csv_text, write_atomically

__all__ = [
    "DATE_ORDERS",
    "DUPLICATES",
    "Keywords",
    "Panel",
    "Returns",
    "csv_text",
    "plain_name",
    "read_panel",
    "read_returns",
    "write_atomically",
]
