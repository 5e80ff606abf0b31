"""Dates in other zones, or on other days of a period, still pair the right rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm

COMMON, *OWN = np.random.default_rng(3).standard_normal((3, 400))
A, B = (0.95 * COMMON + 0.3 * own for own in OWN)
WEEKDAYS = pd.bdate_range("2021-01-04", periods=400)
EVERY_DAY = pd.date_range("2021-01-04", periods=400)
MONTHS = pd.date_range("1990-01-01", periods=400, freq="MS")
FRIDAYS = pd.date_range("2010-01-08", periods=400, freq="7D")
NEW_YORK = WEEKDAYS.tz_localize("America/New_York")
HEDGE = {"A": 1e6, "B": -1e6}


def at(days, zone, hours=0):
    return (days + pd.Timedelta(hours=hours)).tz_localize(zone).tz_convert("UTC")


STAMPS = {
    "London": (NEW_YORK.tz_convert("UTC"), at(WEEKDAYS, "Europe/London")),
    "Tokyo": (NEW_YORK.tz_convert("UTC"), at(WEEKDAYS, "Asia/Tokyo")),
    "Sydney morning": (
        at(WEEKDAYS, "America/New_York", 16),
        at(WEEKDAYS, "Australia/Sydney", 10.5),
    ),
    "closing times": (at(WEEKDAYS, "America/New_York", 16), at(WEEKDAYS, "Europe/London", 16.5)),
    "New York's clock": (NEW_YORK, at(WEEKDAYS, "Europe/London").tz_convert(NEW_YORK.tz)),
    "evening in New York": (at(WEEKDAYS, "Europe/Paris", 17), at(WEEKDAYS, "America/New_York", 20)),
    "seven days": (at(EVERY_DAY, "America/New_York"), at(EVERY_DAY, "Europe/London")),
    "month ends": (MONTHS + pd.offsets.BMonthEnd(0), MONTHS + pd.offsets.MonthEnd(0)),
    "month start and end": (MONTHS, MONTHS + pd.offsets.MonthEnd(0)),
    "Friday and Sunday": (FRIDAYS, FRIDAYS + pd.Timedelta(days=2)),
}


def prices(returns):
    return 100 * np.exp(np.cumsum(returns) / 100)


def joined(first, second, stamps):
    columns = {"A": pd.Series(first, stamps[0]), "B": pd.Series(second, stamps[1])}
    return pd.concat(columns, axis=1, sort=True).rename_axis("Date")


def risk(panel):
    return gm.portfolio(panel, HEDGE, units="percent").value_at_risk()


@pytest.mark.parametrize("form", ["csv", "parquet"])
@pytest.mark.parametrize("case", STAMPS)
def test_a_joined_file_pairs_the_rows(tmp_path, case, form):
    getattr(joined(prices(A), prices(B), STAMPS[case]), f"to_{form}")(path := tmp_path / "both")
    assert_allclose(gm.read_panel(path).values, np.column_stack([A, B])[1:], atol=1e-9)


@pytest.mark.parametrize("separate", [False, True], ids=["frame", "mapping"])
@pytest.mark.parametrize("case", STAMPS)
def test_a_hedge_has_the_risk_that_it_has_on_shared_dates(case, separate):
    frame = joined(A, B, STAMPS[case])
    panel = {name: frame[name].dropna() for name in frame} if separate else frame
    assert risk(panel) == pytest.approx(risk(joined(A, B, [STAMPS[case][0]] * 2)))


def test_weeks_dated_by_their_start_are_refused_until_they_are_dated_by_their_end():
    sundays = FRIDAYS - pd.Timedelta(days=5)
    with pytest.raises(gm.DataError, match="date each return by the day of its last price"):
        risk(joined(A, B, (FRIDAYS, sundays)))
    cured = joined(A, B, (FRIDAYS, sundays + pd.Timedelta(days=5)))
    assert risk(cured) == pytest.approx(risk(pd.DataFrame({"A": A, "B": B})))


def test_a_market_that_trades_on_sundays_keeps_its_days(tmp_path):
    days = WEEKDAYS - pd.Timedelta(days=1)
    riyadh = (days + pd.Timedelta(hours=15)).tz_localize("Asia/Riyadh")
    pd.Series(prices(A), riyadh, name="Close").to_csv(tmp_path / "A.csv")
    assert_array_equal(gm.read_panel(tmp_path).dates, days[1:])


SESSIONS = pd.DatetimeIndex(
    [day + pd.Timedelta(minutes=570 + 30 * bar) for day in WEEKDAYS[35:60] for bar in range(13)]
)


@pytest.mark.parametrize("form", ["parquet", "feather", "csv"])
@pytest.mark.parametrize(
    ("clock", "zone"),
    [(SESSIONS, "America/New_York"), (WEEKDAYS + pd.Timedelta(hours=10), "Australia/Sydney")],
    ids=["half hours", "daily"],
)
def test_times_keep_their_local_clock(tmp_path, form, clock, zone):
    frame = pd.DataFrame({"Close": prices(A[: len(clock)])}, clock.tz_localize(zone))
    getattr(frame, f"to_{form}")(path := tmp_path / "bars")
    returns = gm.read_returns(path)
    assert_array_equal(returns.dates, clock[1:])
    assert_allclose(returns.values, A[1 : len(clock)], atol=1e-9)


def test_bars_from_two_zones_match_by_the_instant(tmp_path):
    instants = SESSIONS.tz_localize("America/New_York")
    for name, zone in (("A", "America/New_York"), ("B", "Europe/Berlin"), ("C", "UTC")):
        frame = pd.DataFrame({"Close": prices(A[: len(instants)])}, instants.tz_convert(zone))
        frame.to_parquet(tmp_path / f"{name}.parquet")
    panel = gm.read_panel(tmp_path)
    assert_allclose(panel.values, np.tile(A[1 : len(instants), None], 3), atol=1e-9)
    assert_array_equal(panel.dates, instants.tz_convert(None)[1:])
    assert risk({name: panel[name][-300:] for name in HEDGE}) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("heading", ["X1", "obs", "Monat"])
@pytest.mark.parametrize("form", ["%Y%m", "%Y.%m"])
@pytest.mark.parametrize("step", [1, -1, 3])
def test_months_under_any_heading(read, heading, form, step):
    rows = [f"{month:{form}},{value:.3f}" for month, value in zip(MONTHS, A, strict=True)]
    returns = read([f"{heading},Food", *rows[::step]])
    assert_array_equal(returns.dates, MONTHS[:: abs(step)])
    assert_allclose(returns.values, A[:: abs(step)], atol=5e-4)


def test_months_that_a_spreadsheet_grouped_in_thousands(read):
    rows = [f'"{100 * m.year + m.month:,}",{value}' for m, value in zip(MONTHS, A, strict=True)]
    assert_array_equal(read(["X1,Food", *rows]).dates, MONTHS)


def test_prices_that_resemble_months_are_no_dates(read):
    levels = [199003, 199001, 199007, 199012, 199004, 199005, 199011, 199002]
    assert read(["X,Y", *(f"{x},5.{x}" for x in levels)], "X", "prices").dates is None
