"""The sections of a report as text, without the time that drawing takes."""

import html
import re
from unittest import mock

import pytest

from garchmd.app.report import _page


def section(analysis, key):
    """Return the HTML of one section of the page, with its entities decoded."""
    pytest.importorskip("jinja2")
    with mock.patch.object(_page, "images", return_value=("data:,", "data:,")):
        page = _page.render(analysis, "x.csv")
    return html.unescape(re.search(f'<section id="{key}">.*?</section>', page, re.S)[0])


def first_paragraph(analysis, key):
    return re.search("<p>(.*?)</p>", section(analysis, key))[1]
