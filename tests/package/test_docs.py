"""The manual's Python examples run, page by page, and its links lead somewhere."""

import re
import shutil
import tomllib

import pytest

import garchmd as gm
from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "DESCRIPTION.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = {
    page: re.findall(r"^```python\n(.*?)^```", page.read_text(), re.S | re.M) for page in PAGES
}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLES[page]], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {"__name__": "example"}
    for example in EXAMPLES[page]:
        exec(compile(example, page.name, "exec"), names)
    assert "gm" in names


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_the_page_on_an_index_needs_no_clone(tmp_path, monkeypatch):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    page = ROOT / project["readme"]
    text = page.read_text()
    assert not re.findall(r"\]\((?!https:)|pip install \"?\.|examples/", text)
    extras = set(project["optional-dependencies"]) - {"test", "bench"}
    assert set(re.findall(r"^\| `(\w+)` \|", text, re.M)) == extras
    monkeypatch.chdir(tmp_path)
    exec("".join(EXAMPLES[page]), {})


@pytest.fixture
def univariate():
    return pytest.importorskip("arch", minversion="9").univariate


def test_every_model_of_arch_is_accounted_for(univariate):
    text = (ROOT / "docs/from-arch.md").read_text()
    in_words = {
        "ConstantMean": "arch_model(r)",
        "ConstantVariance": 'vol="Constant"',
        "FixedVariance": "a fixed variance path",
        "MIDASHyperbolic": "MIDAS",
        "RiskMetrics2006": "RiskMetrics 2006",
        "ZeroMean": 'mean="Zero"',
    }
    bases = univariate.volatility.VolatilityProcess, univariate.base.ARCHModel
    for name in univariate.__all__:
        value = getattr(univariate, name)
        if isinstance(value, type) and issubclass(value, bases):
            assert in_words.get(name, name) in text, name


def test_the_ma_mean_is_that_of_arch(univariate, r):
    theirs = univariate.MAMean(r, lags=1, volatility=univariate.GARCH()).fit(disp="off")
    ours = gm.fit(r, gm.QMLE(presample="backcast"), mean="ma(1)")
    assert ours.loglikelihood == pytest.approx(theirs.loglikelihood, abs=1e-3)
    assert ours.params["ma1"] == pytest.approx(theirs.params["theta[1]"], abs=1e-3)
