"""Fits side by side."""

import pickle
import re

import numpy as np
import pytest

import garchmd as gm
from family_examples import fitted, series


@pytest.fixture(scope="module")
def fits():
    x = series("gjr", "t")
    return {"A": gm.fit(x, gm.QMLE("t", fixed={"nu": 8})), "B": fitted("gjr", "t")}


def test_numbers_reach_pandas_whole(fits):
    frame = pickle.loads(pickle.dumps(gm.table(fits))).to_pandas()
    assert list(frame.index[:12:2]) == ["mu", "omega", "alpha", "beta", "gamma", "nu"]
    for name, fit in fits.items():
        assert frame.loc["alpha", name] == fit.params["alpha"]
        assert frame.loc["std_err[beta]", name] == fit.std_err["beta"]
        assert frame.loc["bic", name] == fit.bic
    assert np.isnan(frame.loc["gamma", "A"])
    own = fits["B"].to_pandas()
    assert list(own) == ["estimate", "std_err", "t", "p_value"]
    assert own["t"].to_dict() == dict(fits["B"].tvalues)


def test_the_text_says_what_does_not_compare(fits):
    text = " ".join(gm.table(fits).summary().split())
    assert "(fixed)" in text
    assert f"{fits['B'].loglikelihood:.2f}" in text
    assert "compare" not in text
    assert "different returns" in " ".join(repr(gm.table([fits["A"], fitted("gjr")])).split())
    mixed = gm.table([fits["A"], gm.fit(series("gjr", "t"))])
    assert "Only likelihood fits" in " ".join(mixed.summary().split())


def test_names_stay_text(fits):
    table = gm.table({"S&P_500 $5% #1": fits["A"], "\\input{x}~^\n<b>": fits["B"]})
    source = table.to_latex(digits=3)
    assert r"S\&P\_500 \$5\% \#1" in source
    assert r"\textbackslash{}input\{x\}\textasciitilde{}\textasciicircum{} \textless{}b" in source
    rows = [line for line in source.splitlines() if " & " in line]
    assert {len(re.findall(r"(?<!\\)&", row)) for row in rows} == {2}
    assert f"{fits['B'].params['beta']:.3f}" in source
    assert "<b>" not in table._repr_html_()


@pytest.mark.parametrize(
    ("given", "message"), [({}, "at least one"), ({"A": 1}, "must be a Fit"), ("AB", "such as")]
)
def test_refusals(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gm.table(given)
