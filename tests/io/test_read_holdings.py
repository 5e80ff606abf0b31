"""Holdings from files: a column is used on evidence, and otherwise the reader asks."""

import pandas as pd
import pytest

import garchmd as gm
from holdings_samples import BOOK, DOWNLOADS, SPDR, prices
from support import codes

HEDGED = {"AAA": 10_000, "BBB": -9_000}


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    prices().to_csv(path := tmp_path_factory.mktemp("prices") / "prices.csv")
    return gm.read_panel(path)


@pytest.fixture
def read(tmp_path, panel):
    def read(text, **options):
        (tmp_path / "book.csv").write_text(text, "utf-8")
        return gm.read_weights(tmp_path / "book.csv", panel, **options)

    return read


def notes(weights):
    return " ".join(note.message for note in weights.notes)


@pytest.mark.parametrize(
    "text",
    [
        "ticker,quantity,avg_cost_eur\nAAA,100,90.5\nBBB,36,260",
        "Symbol,Qty,Avg Price,Last,Unrealized P&L\nAAA,100,90,100,1000\nBBB,36,260,250,-360",
        "Naam;Aantal;Koers\nAAA;100;99,50\nBBB;36;251,00",
        "Name,Shares,Benchmark weight\nAAA,100,0.3\nBBB,36,0.7",
        "Name,Qty,Value change\nAAA,100,150\nBBB,36,-20",
        "Name,Shares,Price,Book Value\nAAA,100,90,9000\nBBB,36,260,9360",
        "Fund,Units,NAV\nAAA,100,99.5\nBBB,36,251.5",
        "Ticker,Number of shares\nAAA,100\nBBB,36\nCash,\nTotal,136",
        "Wertpapier;Stück;Einstandswert\nAAA;100;9.050,00\nBBB;36;9.360,00",
    ],
)
def test_quantities_are_valued_at_the_last_prices(read, text):
    weights = read(text)
    assert weights == pytest.approx(BOOK)
    assert "valued_quantities" in codes(weights)


def test_quantities_are_valued_on_the_day_of_until(read):
    expected = prices().loc["2016-01-29"]  # the Friday before
    weights = read("Name,Shares\nAAA,100\nBBB,-36", until="2016-01-31")
    assert weights == pytest.approx({"AAA": 100 * expected["AAA"], "BBB": -36 * expected["BBB"]})


@pytest.mark.parametrize("heading", ["Amount", "Size", "Position", "Kappaleet"])
def test_a_count_or_money_beside_a_price_is_a_question(read, heading):
    text = f"Name,{heading},Last\nAAA,100,100\nBBB,36,250"
    with pytest.raises(gm.FileError, match=rf"'{heading}'.*column=.*quantity=") as caught:
        read(text)
    assert caught.value.code == "ambiguous_column"
    assert read(text, quantity=heading) == pytest.approx(BOOK)
    assert read(text, column=heading) == {"AAA": 100, "BBB": 36}


@pytest.mark.parametrize("heading", ["Avg cost", "Unrealized P&L", "Value change", "Shares lent"])
def test_the_only_column_is_not_taken_against_its_heading(read, heading):
    with pytest.raises(gm.FileError, match="column="):
        read(f"Name,{heading}\nAAA,90\nBBB,260")


def test_a_column_that_agrees_with_quantity_times_price_is_the_value(read):
    assert read("Name,Amount,Price,Foo,Bar\nAAA,10,7,3,70\nBBB,2,9,5,18") == {"AAA": 70, "BBB": 18}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Symbol,Term,Current Value\nAAA,Long,10000\nBBB,Short,9000", BOOK),
        ("Symbol,Holding Period,Value\nAAA,Long,10000\nBBB,Short,9000", BOOK),
        ("Symbol,Quantity,Market Value\nAAA,100,10000\nBBB,-36,9000", HEDGED),
        ("Symbol,Position,Market Value\nAAA,100,10000\nBBB,(36),9000", HEDGED),
        ("Symbol,Quantity,Market Value\nAAA,100,10000\nBBB,-36,-9000", HEDGED),
        ("Name;Richtung;Wert\nAAA;Kauf;10000\nBBB;Verkauf;9000", HEDGED),
        ("Name;Kauf/Verkauf;Stück\nAAA;K;100\nBBB;V;36", HEDGED),
        ("Name,Trade side,Value\nAAA,B,10000\nBBB,S,9000", HEDGED),
        ("Name,Pos,Value\nAAA,L,10000\nBBB,S,9000", HEDGED),
        ("Name,Type,Value\nAAA,Long,10000\nBBB,Short,9000", HEDGED),
    ],
)
def test_the_sign_needs_evidence(read, text, expected):
    assert read(text) == pytest.approx(expected)


def test_long_and_short_under_an_unknown_heading_are_a_question(read):
    text = "Name,Bucket,Value\nAAA,Long,10000\nBBB,Short,9000"
    with pytest.raises(gm.FileError, match=r"'Bucket'.*Side.*Term"):
        read(text)
    assert read(text.replace("Bucket", "Side")) == HEDGED
    assert read(text.replace("Bucket", "Term")) == BOOK


def test_a_side_in_unknown_words_is_refused(read):
    with pytest.raises(gm.FileError, match=r"line 2: the side 'Osto'.*write long or short"):
        read("Name,Side,Value\nAAA,Osto,10000\nBBB,Myynti,9000")


@pytest.mark.parametrize(
    ("heading", "share", "option"),
    [
        ("Put/Call", "", "Put"),
        ("P/C", "", "C"),
        ("Strike", "0", "240"),
        ("Description", "B CO", "BBB 01/20/2017 240.00 P"),
        ("Asset Class", "STK", "OPT"),
        ("Description", "B 500 COVERED CALL ETF", "B CO JAN 20 2017 $240 PUT"),
    ],
)
def test_an_option_is_not_held_as_its_share(read, heading, share, option):
    text = f"Symbol,Value,{heading}\nBBB,9000,{share}\nBBB,700,{option}"
    with pytest.raises(gm.FileError, match=r"line 3: 'BBB' is an option.*skip_unpriced=True"):
        read(text)
    weights = read(text, skip_unpriced=True)
    assert (weights, "700" in notes(weights)) == ({"BBB": 9000}, True)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [(1.42, 0.88, (0.0142, 0.0088)), (0.42, 0.08, (0.0042, 0.0008)), (0.6, 0.4, (0.6, 0.4))],
)
def test_a_heading_of_percent_wins_unless_the_numbers_are_fractions(read, first, second, expected):
    weights = read(f"Ticker,Weight (%)\nAAA,{first}\nBBB,{second}")
    assert (weights["AAA"], weights["BBB"]) == pytest.approx(expected)


@pytest.mark.parametrize("source", DOWNLOADS)
def test_a_download_is_read_as_it_comes(read, source):
    weights = read(DOWNLOADS[source])
    assert weights == BOOK
    assert source == "interactive-brokers" or "in all 500." in notes(weights)


def test_a_funds_own_ticker_in_its_title_is_no_holding(read):
    assert read(SPDR) == {"AAA": 51.28, "BBB": 46.15}


@pytest.mark.parametrize(
    "text",
    [
        "Name,Value\nAAA,10000\nEnergy Total,10000\nBBB,9000\nBanks Total,9000\nGrand Total,19000",
        "Name,Value\nAAA,10000\nCash at Made-up Bank,5\nEUR,7\nBBB,9000\nTotal Assets,19012",
        "Name,Value,% of total\nTotal,19000,100\nAAA,10000,52.6\nBBB,9000,47.4",
        "Ticker,Class,Value\nAAA,Equity,10000\nBBB,Equity,9000\n,Money Market,12",
    ],
)
def test_cash_and_totals_are_no_holdings(read, text):
    assert read(text) == BOOK


@pytest.mark.parametrize("name", ["Z CO", "US CASH COWS 100 ETF", "TOTAL STOCK MARKET", "TOTAL SA"])
def test_a_security_without_prices_is_an_error_with_a_way_on(read, panel, name):
    text = f"Symbol,Name,Value,Type\nAAA,A,10000,Cash\nBBB,B,9000,Cash\nZZZ,{name},70,Cash"
    with pytest.raises(gm.DataError, match=r"no returns for 'ZZZ'.*skip_unpriced=True"):
        gm.portfolio(panel, read(text))
    weights = read(text, skip_unpriced=True)
    assert (weights, "'ZZZ', in all 70." in notes(weights)) == (BOOK, True)


def test_a_quantity_without_prices_is_an_error_with_a_way_on(read):
    text = "Name,Shares\nAAA,100\nZZZ,7\nBBB,36"
    with pytest.raises(gm.FileError, match=r"line 3: 'ZZZ' has no prices.*skip_unpriced=True"):
        read(text)
    assert read(text, skip_unpriced=True) == pytest.approx(BOOK)


@pytest.mark.parametrize("heading", ["Date Acquired", "Purchase date", "Open Date", "Kaufdatum"])
def test_tax_lots_are_added_up(read, heading):
    text = f"Symbol,{heading},Value\nAAA,2015-03-02,6000\nAAA,2015-08-14,4000\nBBB,2015-01-09,9000"
    assert read(text) == BOOK


def test_dates_that_may_be_days_of_holding_are_a_question(read):
    text = "Symbol,Date,Value\nAAA,20150302,6000\nAAA,20150814,4000\nBBB,20150109,9000"
    with pytest.raises(gm.FileError, match=r"several dates.*head column 2 Acquired"):
        read(text)
    assert read(text.replace("Date", "Acquired")) == BOOK


def test_one_ticker_for_two_companies_is_named(read):
    text = "Ticker,Name,Value\nAAA,A & CO INC,10000\nBBB,B CO,9000\nAAA,A KGAA,70"
    with pytest.raises(gm.FileError, match=r"line 4: 'AAA'.*'A & CO INC', 'A KGAA'; rename"):
        read(text)
    assert read(text.replace("AAA,A KGAA", "AAA.DE,A KGAA"), skip_unpriced=True) == BOOK


@pytest.mark.parametrize(
    "other",
    [
        "Trade Date,Action,Symbol,Shares,Price,Amount\n2016-02-25,Buy,AAA,2,99,-198",
        "Symbol,Pay Date,Dividend\nAAA,2016-02-25,12.5",
        "Sector,Weight\nEnergy,60\nBanks,40",
        "Symbol,Last,Change\nCCC,4,0.1",
    ],
)
def test_another_table_is_not_read_as_holdings(read, other):
    table = "Symbol,Shares,Value\nAAA,100,10000\nBBB,36,9000"
    for text in (f"{table}\n\n{other}", f"{other}\n\n{table}"):
        weights = read(text)
        assert (weights, "Other tables were not read" in notes(weights)) == (BOOK, True)


def test_two_tables_of_holdings_are_a_question(read):
    text = "Symbol,Value\nAAA,10000\n\nFund name,Symbol,Value\nB,BBB,9000"
    with pytest.raises(gm.FileError, match=r"line 4: a second table.*one header"):
        read(text)
    assert read(text.replace("Fund name,", "").replace("B,BBB", "BBB")) == BOOK


def test_other_columns_show_a_thousand_but_not_a_decimal(read):
    assert read('Name,Value,Cost\nAAA,"10,000",90.5\nBBB,"9,000",260') == BOOK
    with pytest.raises(gm.FileError, match="decimal="):
        read("Name;Value;Cost\nAAA;10.000;90.5\nBBB;9.000;260")


def test_fractions_under_a_heading_of_percent_have_a_note(read):
    assert "write % after each" in notes(read("Name,Weight %\nAAA,0.25\nBBB,-0.5"))
    assert read("Name,Weight %\nAAA,0.25%\nBBB,-0.5%") == {"AAA": 0.0025, "BBB": -0.005}


def test_tickers_of_digits_need_no_separator(tmp_path):
    (path := tmp_path / "book.csv").write_text("7203,500\n6758,250")
    assert gm.read_weights(path, ["7203", "6758"]) == {"7203": 500, "6758": 250}


def workbook(path, **sheets):
    pytest.importorskip("python_calamine")
    with pd.ExcelWriter(path) as writer:
        for name, values in sheets.items():
            pd.Series(values, name="Value").to_excel(writer, sheet_name=name)
            writer.sheets[name].sheet_state = "hidden" if name == "Old" else "visible"
    return path


def test_several_sheets_are_a_question(tmp_path, panel):
    path = workbook(tmp_path / "book.xlsx", Long={"AAA": 10_000, "CCC": 5}, Short={"BBB": 9_000})
    with pytest.raises(gm.FileError, match=r"'Long', 'Short'.*sheet="):
        gm.read_weights(path, panel)
    assert gm.read_weights(path, panel, sheet=2) == {"BBB": -9_000}
    assert gm.read_weights(path, panel, sheet=["long", "short"]) == HEDGED | {"CCC": 5}


def test_a_cover_and_a_hidden_sheet_are_no_question(tmp_path, panel):
    path = workbook(tmp_path / "book.xlsx", Cover={"Year": 2016}, Old={"AAA": 1}, Now=BOOK)
    assert gm.read_weights(path, panel) == BOOK
