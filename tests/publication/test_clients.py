"""The real gridstatus and pycaiso, unchanged but for the host."""

from datetime import datetime, timedelta

import gridstatus
import gridstatus.caiso.caiso as gs
import pandas as pd
import pycaiso.oasis as pc
import pytest

from tests.publication import seed
from tests.publication.seed import LONG_DAY, SHORT_DAY, value

PARTS = {"LMP": "lmp", "Energy": "energy", "Congestion": "congestion", "Loss": "loss", "GHG": "ghg"}
FIVE_AND_FIFTEEN = pytest.mark.parametrize(("minutes", "market"), [(5, "RTD"), (15, "RTPD")])
CLOCK_CHANGES = pytest.mark.parametrize("day", [LONG_DAY, SHORT_DAY], ids=["long", "short"])
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


@pytest.fixture(autouse=True)
def _served(point_clients_at, seeded):
    point_clients_at(seeded)


def call(method, day, hours=None, **options):
    """A whole trade date, or its first hours."""
    start, end = (pd.Timestamp(moment).tz_convert("US/Pacific") for moment in seed.day(day))
    end = start + pd.Timedelta(hours=hours) if hours else end
    frame = getattr(gridstatus.CAISO(), method)(start, end=end, **options)
    return frame, (start.tz_convert("UTC").to_pydatetime(), end.tz_convert("UTC").to_pydatetime())


def assert_values(frame, span, market, keys, column, expected):
    """There is one row for each interval and each key of `expected`, with that subject's value."""
    found = {
        (row["Interval Start"].timestamp(), *(row[key] for key in keys)): row[column]
        for row in frame.to_dict("records")
    }
    assert len(found) == len(frame)
    assert (frame["Interval End"] - frame["Interval Start"] == seed.LENGTH[market]).all()
    wanted = {
        (start.timestamp(), *key): of(start) if callable(of) else value(market, start, *of)
        for start in seed.intervals(market, *span)
        for key, of in expected.items()
    }
    assert found == pytest.approx(wanted, abs=5.1e-6)


def assert_prices(frame, span, market, key, nodes):
    for column, part in PARTS.items():
        expected = {
            (node,): lambda start, n=node, p=part: seed.prices(market, start, n.lstrip("'"))[p]
            for node in nodes
        }
        assert_values(frame, span, market, [key], column, expected)
    assert (frame[list(PARTS)[1:]].sum(axis=1) - frame["LMP"]).abs().max() < 3e-5


@CLOCK_CHANGES
@FIVE_AND_FIFTEEN
def test_lmps_of_all_nodes(day, minutes, market):
    # They come hour by hour, and the clock changes within the first four.
    frame, span = call(f"get_lmp_real_time_{minutes}_min", day, hours=4)
    assert_prices(frame, span, market, "Location", ["N1", "N2", "'" + seed.ODD_NODE, "HUB-APND"])


@CLOCK_CHANGES
@FIVE_AND_FIFTEEN
def test_lmps_of_named_nodes(day, minutes, market):
    nodes = ["N2", "HUB-APND"]
    frame, span = call("get_lmp", day, market=f"REAL_TIME_{minutes}_MIN", locations=nodes)
    assert_prices(frame, span, market, "Location", nodes)


@CLOCK_CHANGES
@FIVE_AND_FIFTEEN
def test_scheduling_point_prices(day, minutes, market):
    frame, span = call(f"get_lmp_scheduling_point_tie_real_time_{minutes}_min", day, hours=4)
    assert_prices(frame, span, market, "Node", ["MALIN"])
    assert set(frame["Tie"]) == {"MALIN500"}


@CLOCK_CHANGES
@pytest.mark.parametrize(
    ("method", "market"),
    [
        ("get_nomogram_branch_shadow_price_forecast_15_min", "RTPD"),
        ("get_interval_nomogram_branch_shadow_prices_real_time_5_min", "RTD"),
    ],
)
def test_branch_shadow_prices(day, method, market):
    expected = {("L1", "Base Case"): ("L1", "base"), ("L2", "L1_OUT"): ("L2", "base")}
    assert_values(*call(method, day), market, ["Location", "Constraint Cause"], "Price", expected)


@CLOCK_CHANGES
def test_intertie_shadow_prices(day):
    read = call("get_intertie_constraint_shadow_prices_real_time_5_min", day)
    expected = {("MALIN_ITC", "I"): ("MALIN_ITC", "base")}
    assert_values(*read, "RTD", ["TI ID", "TI Direction"], "Shadow Price", expected)


@CLOCK_CHANGES
@pytest.mark.parametrize(("suffix", "market"), [("", "RTD"), ("_15_min", "RTPD")])
def test_tie_flows(day, suffix, market):
    expected = {
        ("MONA-CISO-PACE",): ("T1",),
        ("MONA-PACE-CISO",): lambda start: -value(market, start, "T1"),
    }
    # The five-minute method drops `end` and asks for 24 hours, whatever the day's length.
    read = call(f"get_tie_flows_real_time{suffix}", day, hours=24 if day == LONG_DAY else None)
    assert_values(*read, market, ["Interface ID"], "MW", expected)


@CLOCK_CHANGES
@FIVE_AND_FIFTEEN
def test_load_forecasts(day, minutes, market):
    read = call(f"get_load_forecast_{minutes}_min", day)
    expected = {("CA ISO-TAC",): ("CISO", "demand"), ("PACE",): ("PACE", "demand")}
    assert_values(*read, market, ["TAC Area Name"], "Load Forecast", expected)


@CLOCK_CHANGES
@pytest.mark.parametrize("market", ["RTD", "RTPD"])
def test_renewables_forecasts(day, market):
    frame, span = call(f"get_renewables_forecast_{market.lower()}", day)
    for kind in ("Solar", "Wind"):
        expected = {(baa,): (baa, kind.lower()) for baa in seed.BAAS}
        assert_values(
            frame[frame["Location"] != "CAISO"], span, market, ["Location"], kind, expected
        )


@CLOCK_CHANGES
def test_reserve_prices(day):
    read = call("get_as_prices_real_time_15_min", day, hours=4)
    for column, reserve in {
        "Regulation Up": "regulation_up",
        "Regulation Down": "regulation_down",
        "Spinning Reserves": "spin",
        "Non-Spinning Reserves": "non_spin",
    }.items():
        assert_values(*read, "RTPD", ["Region"], column, {("AS_CAISO",): (reserve,)})


@CLOCK_CHANGES
def test_a_ramp_report_as_an_added_dataset(day, monkeypatch):
    query = {
        "path": "SingleZip",
        "resultformat": 6,
        "queryname": "PRC_FLEX_RAMP_NODAL",
        "version": 1,
    }
    dataset = {"query": query, "params": {"market_run_id": "RTD", "node": "N1"}}
    monkeypatch.setitem(gs.OASIS_DATASET_CONFIG, "ramp_prices", dataset)
    start, end = span = seed.day(day)
    frame = gridstatus.CAISO().get_oasis_dataset(
        "ramp_prices", date=pd.Timestamp(start), end=pd.Timestamp(end), raw_data=False
    )
    expected = {("UP",): ("N1", "frump"), ("DOWN",): ("N1", "frdmp")}
    assert_values(frame, span, "RTD", ["RAMP_TYPE"], "PRC", expected)


def midnights(day):
    start = datetime.fromisoformat(str(day))
    return start, start + timedelta(days=1)


@CLOCK_CHANGES
@pytest.mark.parametrize(("label", "market"), [("RTM", "RTD"), ("RTPD", "RTPD")])
def test_pycaiso_lmps(day, label, market):
    frame = pc.Node("N1").get_lmps(*midnights(day), market=label)
    starts = seed.intervals(market, *seed.day(day))
    for kind, part in (("LMP", "lmp"), ("MCE", "energy"), ("MCC", "congestion"), ("MCL", "loss")):
        found = frame[frame["LMP_TYPE"] == kind].sort_values("INTERVALSTARTTIME_GMT")["MW"]
        expected = [seed.prices(market, start, "N1")[part] for start in starts]
        assert list(found) == pytest.approx(expected, abs=5.1e-6)
    assert pc.get_lmps("N1", *midnights(day), market=label).equals(frame)


@CLOCK_CHANGES
def test_pycaiso_demand_forecast(day):
    frame = pc.SystemDemand().get_demand_forecast(*midnights(day))
    rows = frame.query("TAC_AREA_NAME == 'PACE' and EXECUTION_TYPE == 'RTD'")
    expected = [value("RTD", t, "PACE", "demand") for t in seed.intervals("RTD", *seed.day(day))]
    assert list(rows["MW"]) == pytest.approx(expected, abs=5.1e-6)


def test_each_client_knows_an_error_for_no_data():
    with pytest.raises(gridstatus.NoDataFoundException):
        gridstatus.CAISO().get_lmp(str(LONG_DAY), market="REAL_TIME_5_MIN", locations=["NOWHERE"])
    with pytest.raises(gridstatus.NoDataFoundException):
        gridstatus.CAISO().get_lmp_day_ahead_hourly(str(LONG_DAY))
    with pytest.raises(pc.NoDataAvailableError):
        pc.Node("N1").get_lmps(*midnights(LONG_DAY), market="DAM")
    with pytest.raises(pc.NoDataAvailableError):
        pc.Node("N1").get_lmps(*midnights("2019-01-01"), market="RTM")
