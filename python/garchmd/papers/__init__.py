"""The source papers' studies, rerun from the designs and published figures in ``designs/``."""

from garchmd.papers._catalogue import Reproduction, load, names
from garchmd.papers._comparison import CSV_HEADER
from garchmd.papers._runner import check_data, reproduce

__all__ = ["CSV_HEADER", "Reproduction", "check_data", "load", "names", "reproduce"]
