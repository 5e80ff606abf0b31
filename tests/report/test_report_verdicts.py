"""The page agrees with itself about what gave each figure, and about what the tests found."""

import re
from dataclasses import replace

import numpy as np
import pytest

from bars import bars
from garchmd.app.report import _tables
from garchmd.app.report._analysis import Options, analyse
from garchmd.app.report._notes import notes
from garchmd.app.report._page import render
from report_parts import first_paragraph


def analysed(n):
    return analyse(bars(n), Options(may_fall_back=True, blend_leads=True))


@pytest.fixture(scope="module")
def found():
    return analysed(600)


def test_a_short_series_has_a_moving_average_and_no_blend():
    short, x = analysed(130), bars(130).values
    page = render(short, "x.csv")
    for words in ("blend of models", "The blend", "by the blend", "In the long run"):
        assert words not in page
    assert "the moving average gives" in page
    assert np.isinf(short.forecast.long_run_variance), "so no level is drawn"
    h = [np.average(x[:75] ** 2, weights=0.94 ** np.arange(75))]
    for value in x[:-1]:
        h.append(0.94 * h[-1] + 0.06 * value**2)
    table = _tables.volatility(short)
    assert [row[1] for row in table.rows[2:]] == [f"{f(h) ** 0.5:#.3g}%" for f in (min, max)]
    assert f"to {max(h) ** 0.5:#.3g}%" in re.search('alt="(Line chart of the vol.*?)"', page)[1]
    (note,) = (note for note in notes(short) if note.code == "short_sample")
    assert note.message.startswith("On GARCH(1,1)")


@pytest.mark.parametrize(
    ("pvalue", "words"),
    [(0.001, "Falls raise"), (0.033, "some sign that falls"), (0.2, "no clear")],
)
def test_the_verdict_on_signs_goes_with_its_pvalue(found, pvalue, words):
    signs = replace(found.asymmetry, pvalue=pvalue, after_fall=2, after_rise=1)
    text = first_paragraph(replace(found, asymmetry=signs), "signs")
    assert words in text
    assert ("The blend allows" in text) == (pvalue < 0.05)


@pytest.mark.parametrize("pvalue", [0.01, 0.5])
def test_a_winner_is_not_both_clear_and_lucky(found, pvalue):
    names = found.comparison.qlike
    result = replace(
        found.comparison,
        qlike={name: float(name != "gjr") for name in names},
        pvalues=dict.fromkeys(names, 0.0) | {"gjr": 1.0, "blend": pvalue},
    )
    text = first_paragraph(replace(found, comparison=result), "models")
    assert ("beyond chance" in text) == ("--model gjr" in text) == (pvalue < 0.1)
    assert ("stays the recommendation" in text) == (pvalue > 0.1)
    assert "lucky" not in text
