"""`backtest` and its command, for forecasts that were made elsewhere."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import garchmd as gm
from garchmd.app.cli._main import main
from support import MODEL, codes, dated, share_error

RETURNS = dated(MODEL.simulate(1500, seed=4))
ROLL = gm.rolling(RETURNS, 500, step=100, method="qmle")
VAR, SHORTFALL = ROLL.value_at_risk(0.975), ROLL.expected_shortfall(0.975)


def test_given_forecasts_are_tested_as_our_own_by_date_or_by_row():
    ours = ROLL.backtest(0.975)
    by_row = (x.to_numpy() for x in (RETURNS[500:], VAR, SHORTFALL))
    for test in (gm.backtest(RETURNS, VAR[::-1], SHORTFALL, 0.975), gm.backtest(*by_row, 0.975)):
        assert (test.exceptions, test.kupiec) == (ours.exceptions, ours.kupiec)
        assert (test.dynamic_quantile, test.notes) == (ours.dynamic_quantile, ())
    assert ours.exceptions == np.sum(-RETURNS[500:] > VAR)


def test_the_statistics_are_those_of_the_papers():
    test, p = gm.backtest(RETURNS, VAR, SHORTFALL, 0.975), 0.025
    r, var, shortfall = RETURNS[500:].to_numpy(), VAR.to_numpy(), SHORTFALL.to_numpy()
    hit = (r < -var) - p
    design = np.column_stack([np.ones(996), var[4:], *(hit[4 - k : -k] for k in range(1, 5))])
    explained = design @ np.linalg.lstsq(design, hit[4:], rcond=None)[0]
    assert test.dynamic_quantile.statistic == pytest.approx(explained @ explained / (p * (1 - p)))
    assert test.acerbi_szekely.statistic == pytest.approx(
        1 + np.mean(r * (r < -var) / shortfall) / p
    )
    v, e = -var, -shortfall
    assert test.joint_loss == pytest.approx(
        np.mean(-(r <= v).astype(float) * (v - r) / (p * e) + v / e + np.log(-e) - 1)
    )


@pytest.mark.parametrize("level", [0.99, 0.975])
def test_the_new_tests_hold_their_size_at_250_days(level):
    rng, count, shocks = np.random.default_rng(8), 1000, gm.StudentT(5)
    quantile = -shocks.quantile(1 - level)
    beyond = -stats.t(5, scale=0.6**0.5).expect(ub=-quantile, conditional=True)
    pvalues = []
    for _ in range(count):
        scale = np.exp(np.cumsum(rng.normal(0, 0.03, 250)))
        returns = scale * rng.standard_t(5, 250) * 0.6**0.5
        test = gm.backtest(returns, quantile * scale, beyond * scale, level)
        pvalues.append([test.dynamic_quantile.pvalue, test.acerbi_szekely.pvalue])
    assert_allclose(
        np.mean(np.less(pvalues, 0.05), axis=0), 0.05, atol=3 * share_error(0.05, count)
    )


def test_slips_are_caught():
    with pytest.raises(gm.DataError, match="mostly negative"):
        gm.backtest(RETURNS, -VAR)
    with pytest.raises(gm.DataError, match="each other's place"):
        gm.backtest(RETURNS, SHORTFALL, VAR)
    with pytest.raises(gm.DataError, match="1,000 rows for 1,500"):
        gm.backtest(RETURNS.to_numpy(), VAR.to_numpy())
    slips = {"look_ahead": VAR.shift(-1), "forecast_late": VAR.shift(1), "other_units": VAR / 100}
    for code, var in slips.items():
        with pytest.warns(gm.GarchWarning):
            assert codes(gm.backtest(RETURNS, var, level=0.975)) == {code}


def test_a_horizon_and_a_short_side():
    var = ROLL.value_at_risk(0.9, horizon=5, side="short")
    test = gm.backtest(RETURNS, var, level=0.9, horizon=5, side="short")
    assert test.exceptions == np.sum(RETURNS.rolling(5).sum().shift(-4)[500:] > var)
    assert test.run > 2


@pytest.mark.parametrize(
    ("headings", "signs", "flags"),
    [
        (["returns", "value_at_risk", "expected_shortfall"], [1, 1, 1], ["--level", "0.975"]),
        (["P&L", "VaR 97.5%", "CVaR 97.5%"], [1, -1, -1], ["--negative"]),
        (["Loss", "var_975", "ES"], [-1, 1, 1], []),
        (["a", "b", "c"], [1, 1, 1], ["--level", ".975", "--var-column", "b", "--es-column", "c"]),
    ],
)
def test_the_command_finds_the_columns(tmp_path, capsys, headings, signs, flags):
    frame = pd.concat([RETURNS, VAR, SHORTFALL], axis=1, keys=headings) * signs
    frame[::-1].to_csv(path := tmp_path / "forecasts.csv", index_label="date")
    assert main(["backtest", str(path), "--json", *flags]) == 0
    told, expected = json.loads(capsys.readouterr().out), ROLL.backtest(0.975)
    assert (told["nobs"], told["level"], told["exceptions"]) == (1000, 0.975, expected.exceptions)
    assert told["joint_loss"] == pytest.approx(expected.joint_loss)


def test_the_command_reads_our_own_table_and_asks_where_it_must(tmp_path, capsys):
    ROLL.to_pandas().to_csv(path := tmp_path / "roll.csv")
    assert main(["backtest", str(path), "--csv"]) == 0
    assert "dynamic_quantile_pvalue" in capsys.readouterr().out
    pd.DataFrame({"r": RETURNS, "VaR 95": VAR / 2, "VaR 99": VAR}).to_csv(path)
    assert main(["backtest", str(path)]) == 2
    assert "--var-column" in capsys.readouterr().err
    assert main(["backtest", str(path), "--level", "0.99"]) == 0
    assert f"{ROLL.backtest(0.975).exceptions} (" in capsys.readouterr().out


def test_further_slips(tmp_path, capsys):
    assert gm.backtest(RETURNS, VAR.reindex(RETURNS.index).fillna(0), level=0.975).nobs == 1000
    with pytest.raises(TypeError, match=r"level=0\.975"):
        gm.backtest(RETURNS, VAR, 0.975)
    with pytest.raises(gm.DataError, match="returns come first"):
        gm.backtest(VAR, RETURNS)
    frame = pd.DataFrame({"PnL": RETURNS, "VaR 10d 99%": 3 * VAR, "ES 97.5%": SHORTFALL})
    frame.to_csv(path := tmp_path / "desk.csv")
    assert main(["backtest", str(path)]) == 2
    assert "--horizon" in capsys.readouterr().err
    assert main(["backtest", str(path), "--horizon", "10"]) == 0
    out, err = capsys.readouterr()
    assert "10-step 99%" in out
    assert "'ES 97.5%' is unused" in err


def test_the_command_names_an_empty_column_or_table(tmp_path, capsys):
    frame = pd.DataFrame({"return": RETURNS, "VaR 97.5": VAR, "ES 97.5": None})
    frame.to_csv(path := tmp_path / "desk.csv", index_label="date")
    assert main(["backtest", str(path)]) == 0
    assert "'ES 97.5' is unused: it has no values" in capsys.readouterr().err
    assert main(["backtest", str(path), "--es-column", "ES 97.5"]) == 2
    assert "no values; choose another with --es-column" in capsys.readouterr().err
    path.write_text("date,return,VaR 99,ES 99\n")
    assert main(["backtest", str(path)]) == 2
    assert "fewer than two rows" in capsys.readouterr().err
