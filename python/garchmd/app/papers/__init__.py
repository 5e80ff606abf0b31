"""The source papers' studies, rerun from the designs and published figures in ``designs/``."""

from garchmd.app.papers._catalogue import Reproduction, load, names
from garchmd.app.papers._comparison import CSV_HEADER
from garchmd.app.papers._runner import check_data, reproduce
