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
