"""The real series on which the docs' figures are measured, in percent."""

import numpy as np
import pytest

import garchmd as gm
from support import ROOT, shared_data


def stocks_and_indices():
    from arch.data import nasdaq, sp500, wti

    prices = (sp500.load()["Adj Close"], nasdaq.load()["Adj Close"], wti.load()["DCOILWTICO"])
    return [
        *(100 * shared_data("dji30ret.csv").to_numpy().T),
        100 * shared_data("sp500dge_1953_1990_dated.csv").iloc[:, -1].to_numpy(),
        *(100 * np.diff(np.log(one.dropna().to_numpy())) for one in prices),
    ]


def daily_bars():
    paths = sorted((ROOT.parent / "shared" / "data" / "ohlc").glob("*.csv"))
    if not paths:
        pytest.skip("../shared/data/ohlc is absent")
    return {path.stem: gm.read_returns(path) for path in paths}


def other_markets():
    return [returns.values for returns in daily_bars().values()]
