import base64
import html
import json
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import garchmd as gm
from garchmd.app.cli._main import main
from garchmd.app.report import _charts, _page

matplotlib = pytest.importorskip("matplotlib")
pytest.importorskip("jinja2")

NAME = r"<script>alert(1)</script> $\x$ {{7*7}} 日経"
MODEL = gm.Garch(0.05, 0.1, 0.85)
SECTIONS = [
    "persistence",
    "volatility",
    "breaks",
    "forecast",
    "models",
    "signs",
    "loss",
    "backtest",
    "diagnostics",
]


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def all(self, name):
        return [attrs for tag, attrs in self.tags if tag == name]


def write_prices(path, returns, name="Close"):
    prices = 100 * np.exp(np.cumsum(np.r_[0, returns]) / 100)
    dates = np.busday_offset("2020-01-01", np.arange(len(prices)))
    rows = (f"{date},{price}" for date, price in zip(dates, prices, strict=True))
    path.write_text("\n".join([f"Date,{name}", *rows]), "utf-8")
    return str(path)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("private")
    file = write_prices(folder / "a&b.csv", MODEL.simulate(520, seed=1), NAME)
    assert main(["report", file, "--prices", "-o", str(folder / "page.html")]) == 0
    return folder / "page.html"


@pytest.fixture
def short(tmp_path, monkeypatch):
    """Forty prices in the current folder. Drawing takes most of the time, so it is left out."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_page, "images", lambda chart: ("data:,", "data:,"))
    return write_prices(tmp_path / "short.csv", MODEL.simulate(39, seed=1))


def test_every_part_is_there_and_names_stay_text(report):
    page = Page(report.read_text("utf-8"))
    assert [section["id"] for section in page.all("section")] == SECTIONS
    assert "could not" not in page.text
    assert f"{NAME} in a&b.csv" in page.text
    assert not page.all("script")
    assert report.parent.name not in page.text
    assert len(page.all("img")) == len(page.all("source")) == 10
    assert all(len(image["alt"]) > 30 for image in page.all("img"))


def test_nothing_refers_outside_the_page(report):
    source = report.read_text("utf-8")
    page = Page(source)
    assert not re.search(r"https?:|url\(|@import", source)
    assert any("default-src 'none'" in meta.get("content", "") for meta in page.all("meta"))
    links = [a[key] for _, a in page.tags for key in ("src", "srcset", "href") if key in a]
    for link in links:
        assert link.startswith("data:") or link[1:] in SECTIONS
        if link.startswith("data:image"):
            for element in ElementTree.fromstring(base64.b64decode(link.split(",")[1])).iter():
                assert all(v.startswith("#") for k, v in element.items() if k.endswith("href"))


def test_in_a_browser(monkeypatch, report, tmp_path):
    monkeypatch.delenv("LD_PRELOAD", raising=False)  # chromium hangs under a sanitizer
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("chromium is not installed")
    # The page may run no script, so a second page measures it in frames of exact widths.
    content = html.escape(report.read_text("utf-8"))
    frames = "".join(f'<iframe width="{w}" srcdoc="{content}"></iframe>' for w in (390, 1280))
    script = """onload = () => {
        document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(
            ({contentDocument: page}) => ({
                overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
                scales: [...page.images].map(image => image.width / image.naturalWidth),
                title: page.querySelector("h1").textContent,
            })));
    }"""
    probe = tmp_path / "probe.html"
    probe.write_text(f'<meta charset="utf-8"><script>{script}</script>{frames}', "utf-8")
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --dump-dom"
    command = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", probe.as_uri()]
    command.insert(1, "--host-resolver-rules=MAP * ~NOTFOUND")  # the browser stays offline
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    phone, desktop = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.S)[1]))
    for view in (phone, desktop):
        assert view["overflow"] == 0
        assert view["title"].startswith(NAME)
        assert view["scales"] == pytest.approx([1] * 10, abs=0.1)  # so the text keeps its size


def test_charts_ignore_and_keep_the_users_settings():
    chart = _charts.Chart("", "", "", lambda ax, columns: ax.plot([1, 2], label="a"))
    plain = _charts.images(chart)
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        assert _charts.images(chart) == plain
        assert matplotlib.rcParams["text.usetex"]


def test_missing_parts_say_why_and_the_rest_appears(short, tmp_path, capsys):
    assert main(["report", short]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("How volatile is it?")
    assert "short-report.html" in err
    page = Page((tmp_path / "short-report.html").read_text("utf-8"))
    assert "could not be computed: the test needs 250 returns, and there are 39" in page.text
    assert "could not be computed: a backtest needs 200" in page.text
    assert page.text.index("The sample is short") < page.text.index("How volatile")
    assert "Expected shortfall" in page.text
    assert not re.search(r"\b(nan|inf)\b", page.text)


def test_a_chart_that_fails_says_why(short, monkeypatch, capsys):
    def fail(chart):
        raise ValueError("the dates are out of range")

    monkeypatch.setattr(_page, "images", fail)
    assert main(["report", short, "-o", "-"]) == 0
    assert "could not be drawn: the dates are out of range" in capsys.readouterr().out


def test_notes_of_the_reader_and_the_fit_are_shown(short, tmp_path, capsys):
    returns = MODEL.simulate(220, seed=2)
    returns[50:80], returns[150] = 0, -100 * np.log(2)
    assert main(["report", write_prices(tmp_path / "odd.csv", returns), "-o", "-"]) == 0
    text = Page(capsys.readouterr().out).text
    assert "like a split" in text
    assert "exact zeros" in text


def test_standard_output_holds_only_the_page_and_repeats(short, tmp_path, capsys):
    pages = []
    for threads in ("1", "2"):
        assert main(["report", short, "-o", "-", "--threads", threads, "--progress"]) == 0
        out, err = capsys.readouterr()
        pages.append(out)
    assert pages[0] == pages[1]
    assert out.startswith("<!DOCTYPE html>")
    assert out.endswith("</html>\n")
    assert "Drawing" in err
    assert not list(tmp_path.glob("*.html"))


def test_json_follows_the_flags(short, tmp_path, capsys):
    flags = "--json --method mde --lags 5 --mean zero --level 0.95"
    assert main(["report", short, *flags.split()]) == 0
    data = json.loads(capsys.readouterr().out)
    fit = gm.fit(gm.read_returns(short), gm.MDE(lags=5), mean="zero")
    assert data["losses"][0]["value_at_risk"] == pytest.approx(fit.value_at_risk(0.95), rel=1e-5)
    assert [one["key"] for one in data["findings"]] == [
        "volatility",
        "persistence",
        "breaks",
        "loss",
    ]
    assert "250 returns" in data["breaks"]["reason"]
    assert (tmp_path / data["output"]).exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--json -o -", "both write to standard output"),
        ("-o short.csv", "overwrite the input"),
        ("--level 99", "such as 0.99"),
        ("--seed -1", "seed"),
        ("--threads 0", "threads"),
        ("--method mde --lags 20", "20 lags need"),
    ],
)
def test_bad_flags_write_nothing(short, tmp_path, capsys, flags, message):
    assert main(["report", short, *flags.split()]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["short.csv"]


@pytest.mark.parametrize("module", ["jinja2", "matplotlib"])
def test_a_missing_extra_is_told_before_reading(module, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, module, None)
    assert main(["report", "absent.csv"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert f"needs {module}" in line
    assert "[report]" in line
