"""From the market's own runs to what clients read, against each run's result."""

import gridstatus
import pandas as pd
import pytest

from tests.publication.wire import Oasis
from tests.support.market import T0, Market, timeline, unit, when

PARTS = {"LMP": "lmp", "Energy": "energy", "Congestion": "congestion", "Loss": "loss", "GHG": "ghg"}
HOUR = {"date": pd.Timestamp(T0), "end": pd.Timestamp(when(60))}
#: The run whose energy binds at T0, and the position of that interval in it.
BINDING = {"RTD": (0, 0), "RTPD": (-15, 1)}
EACH_MARKET = pytest.mark.parametrize(("minutes", "name"), [(5, "RTD"), (15, "RTPD")])
SPIN = {"spin": {"mw": 50, "price": 4}}
#: Cheap power behind a full line, a full transfer and a full intertie, and scarce ramp.
MASTER = {
    "baas": [{"id": "CISO", "demand": 300}, {"id": "PACE", "demand": 50}],
    "nodes": [
        {"id": "NORTH", "baa": "CISO"},
        {"id": "SOUTH", "baa": "CISO", "load_share": 1},
        {"id": "EAST", "baa": "PACE", "load_share": 1},
    ],
    "branches": [
        {"id": "PATH15", "from": "NORTH", "to": "SOUTH", "x": 0.1, "limit": 150},
        {"id": "MONA", "from": "EAST", "to": "SOUTH", "x": 0.1},
    ],
    "transfers": [{"id": "PACE-CISO", "from": "PACE", "to": "CISO", "limit": 30}],
    "interties": [{"id": "MALIN500", "node": "NORTH"}, {"id": "NOB", "node": "NORTH"}],
    "scheduling_limits": [{"id": "MALIN_ITC", "interties": ["MALIN500"], "import_limit": 40}],
    "aggregates": [{"id": "HUB", "nodes": {"NORTH": 1, "SOUTH": 3}}],
    "reserve_regions": [{"id": "AS_CAISO", "baas": ["CISO"], "spin": 10}],
    "requirements": [
        {"product": product, "area": "PASS_GROUP", "mw": mw}
        for product, mw in (("FRU", 60), ("FRD", 20))
    ],
    "resources": [
        unit("HYDRO", 20, 300, "NORTH", participant="ALPHA"),
        unit("GAS", 55, 140, "SOUTH", participant="ALPHA", reserve_bids=SPIN),
        unit("COAL", 30, 90, "EAST", participant="BETA"),
        unit("IMPORT", 5, 100, "NORTH", kind="import", intertie="MALIN500", dispatch_minutes=5),
    ],
}


@pytest.fixture(scope="module")
def market(api):
    market = Market(api, api.new_study("played-for-clients")).set_up(MASTER)
    market.play(timeline(-15, 15, ("RTPD", "RTD")))
    return market


@pytest.fixture
def iso(market, point_clients_at):
    point_clients_at(market.study)
    return gridstatus.CAISO()


def at_t0(frame):
    return frame[frame["Interval Start"] == T0].to_dict("records")


def binding(market, name):
    start, position = BINDING[name]
    return market.result(name, start), position


def near(number):
    return pytest.approx(number, abs=5.1e-6)


@EACH_MARKET
def test_prices_of_nodes_aggregates_and_ties(market, iso, minutes, name):
    result, t = binding(market, name)
    nodes = at_t0(getattr(iso, f"get_lmp_real_time_{minutes}_min")(**HOUR))
    ties = at_t0(getattr(iso, f"get_lmp_scheduling_point_tie_real_time_{minutes}_min")(**HOUR))
    read = {row["Location"]: row for row in nodes} | {row["Tie"]: row for row in ties}
    cleared = result["nodes"] | result["aggregates"] | result["interties"]
    assert read.keys() == cleared.keys()
    for location, row in read.items():
        for column, part in PARTS.items():
            assert row[column] == near(cleared[location][part][t])
        assert sum(row[column] for column in list(PARTS)[1:]) == pytest.approx(row["LMP"], abs=3e-5)
    assert len({row["LMP"] for row in read.values()}) == 5


def test_shadow_prices_flows_and_reserve_prices(market, iso):
    result, _ = binding(market, "RTD")
    cleared = {
        limit["id"]: limit["shadow_price"]
        for limit in result["constraints"]
        if (limit["interval"], limit["scenario"]) == (1, "base")
    }
    (line,) = at_t0(iso.get_interval_nomogram_branch_shadow_prices_real_time_5_min(**HOUR))
    assert (line["Location"], line["Price"]) == ("PATH15", near(cleared["PATH15"]))
    (tie,) = at_t0(iso.get_intertie_constraint_shadow_prices_real_time_5_min(**HOUR))
    assert (tie["TI Direction"], tie["Shadow Price"]) == ("I", near(cleared["MALIN_ITC"]))
    flows = at_t0(iso.get_tie_flows_real_time(**HOUR))
    assert {row["From BAA"]: row["MW"] for row in flows} == {"PACE": 30, "CISO": -30}
    result, t = binding(market, "RTPD")
    (reserves,) = at_t0(iso.get_as_prices_real_time_15_min(**HOUR))
    spin = result["reserve_regions"]["AS_CAISO"]["spin"]["shadow_price"][t]
    assert reserves["Spinning Reserves"] == near(spin) != 0


@pytest.mark.parametrize("name", BINDING)
def test_ramp_prices_and_awards_are_those_of_the_next_interval(api, public, market, name):
    result, t = binding(market, name)
    asked = {"market_run_id": name, "ramp_type": "UP"}
    end = pd.Timestamp(when(1)).to_pydatetime()
    rows = Oasis(public, market.study).single("PRC_FLEX_RAMP_NODAL", 1, T0, end, **asked).rows
    cleared = result["nodes"] | result["aggregates"] | result["interties"]
    read = {row["TIE"] or row["NODE"]: float(row["PRC"]) for row in rows}
    assert read == {location: near(prices["frump"][t + 1]) for location, prices in cleared.items()}
    assert len(set(read.values())) > 1
    assert len({row["GROUP"] for row in rows}) == len(rows)
    with api.as_participant("ALPHA") as alpha:
        query = {"market": name, "start": when(0), "end": when(1)}
        awards = alpha.ok("GET", f"/cmri/v1/studies/{market.study}/ramp-awards", params=query)
    assert {row["resource"]: (row["fru"], row["frd"]) for row in awards["items"]} == {
        id_: tuple(result["resources"][id_][product][t + 1] for product in ("fru", "frd"))
        for id_ in ("HYDRO", "GAS")
    }


def test_hasp_prices(market, iso):
    frame = iso.get_lmp_hasp_15_min(pd.Timestamp(when(60)), end=pd.Timestamp(when(120)))
    south = frame[frame["Location"] == "SOUTH"]
    assert list(south["LMP"]) == near(market.result("RTPD", 15)["nodes"]["SOUTH"]["lmp"][3:])
