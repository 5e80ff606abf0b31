import numpy as np
import pytest

import garchmd as gm


def table(header, tail):
    return [header, *(f"2021-03-{day:02},{100 + day % 3}{tail}" for day in range(1, 9))]


@pytest.mark.parametrize(
    ("header", "tail"),
    [("Date,Open,Close", ","), ("Date,Open price,Volume", ",5000"), ("Date,X.High,X.Close", ",NA")],
)
def test_a_quote_in_place_of_the_close_warns_until_it_is_named(read, header, tail):
    with pytest.warns(gm.GarchWarning, match='column="NAME"') as caught:
        read(table(header, tail))
    assert [one.message.code for one in caught] == ["not_the_close"]
    named = read(table(header, tail), header.split(",")[1])
    assert named.values[0] == pytest.approx(100 * np.log(102 / 101))
    assert not named.notes


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("일자,시가,현재가", "cp949"),
        ("Дата,Відкриття,Закриття", "cp1251"),
        ("Date,Volume,World Net Return USD", "ascii"),
    ],
)
def test_other_names_for_the_close(read, header, encoding):
    prices, days = 200 + np.arange(40) ** 1.1, np.datetime64("2021-03-01") + np.arange(40)
    rows = (f"{day},{price + 1 / price},{price}" for day, price in zip(days, prices, strict=True))
    found = read("\n".join([header, *rows]).encode(encoding))
    assert found.values == pytest.approx(100 * np.diff(np.log(prices)))
