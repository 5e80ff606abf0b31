"""The HTML report: analysing a series, putting the results in words, and laying out the page."""

from garchmd.app.report._analysis import Analysis, Options, analyse
from garchmd.app.report._findings import findings
from garchmd.app.report._notes import notes, units
from garchmd.app.report._page import as_data, check_extras, render
from garchmd.app.report._portfolio_page import render_portfolio
from garchmd.app.report._recommended import (
    MOST_RECENT,
    Recommended,
    paths_for,
    recommend,
    step_within,
)
from garchmd.app.report._scale import UNITS
