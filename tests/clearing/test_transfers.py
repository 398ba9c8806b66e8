"""Transfers, scheduling limits, GHG attribution, and the prices at each kind of location."""

import pytest

from tests.clearing.small import binding, cleared, line, near, need, relaxed, tie, ties, unit

UNITS = (unit("GA", 500, 20), unit("GB", 500, 50, "B"))
TIE = {"interties": [{"id": "T", "node": "A"}]}


def two(transfers, b=None, **fields):
    return cleared(
        {"A": 100, "B": {"demand": 100, **(b or {})}}, *UNITS, transfers=transfers, **fields
    )


@pytest.mark.parametrize(
    ("kind", "market", "mw"),
    [("dynamic", "RTD", 60), ("static", "RTPD", 60), ("static", "RTD", 25), ("base", "RTPD", 25)],
)
def test_each_kind_of_transfer_moves_only_in_its_own_markets(kind, market, mw):
    result = two(
        [tie("A", "B", 60, kind=kind, schedule=25)], market=market, requirements=[need("FRD", 20)]
    )
    assert result.transfers["AB"].base == near([mw])
    assert result.transfers["AB"].fru == [None]
    if mw == 25:
        assert (result.transfers["AB"].frd, binding(result)) == (near([25]), {})
    else:
        assert binding(result) == {("transfer", "AB", "base", 1): 30}


@pytest.mark.parametrize(("market", "dynamic"), [("RTPD", 0), ("RTD", 15)])
def test_a_dynamic_transfer_beside_a_static_one_waits_for_rtd(market, dynamic):
    static = tie("A", "B", 60, kind="static", schedule=60, intertie="T") | {"id": "STATIC"}
    result = two([static, tie("A", "B", 15, intertie="T")], market=market, **TIE)
    assert result.transfers["AB"].base == near([dynamic])


def test_a_static_transfer_holds_back_the_dynamic_one_in_the_other_direction_too():
    transfers = [tie("B", "A", 30, kind="static", intertie="T"), tie("A", "B", 50, intertie="T")]
    fields = {"transfers": transfers, "interties": [{"id": "T", "node": "A"}]}
    units = unit("GA", 500, 20), unit("GB", 500, 40, "B")
    for market, mw in (("RTPD", 0), ("RTD", 50)):
        result = cleared({"A": 100, "B": 100}, *units, market=market, **fields)
        assert result.transfers["AB"].base == near([mw])


def test_a_net_transfer_limit_binds_the_base_scenario_only():
    # B's unit is not certified, so B imports its 10 MW of FRU on top of its limit.
    result = cleared(
        {"A": 100, "B": {"demand": 100, "net_transfer_min": -30}},
        UNITS[0],
        UNITS[1] | {"frp_certified": False},
        transfers=ties("A", "B", 60),
        requirements=[need("FRU", 20)],
    )
    assert (result.transfers["AB"].base, result.transfers["AB"].fru) == (near([30]), near([40]))
    assert (result.transfers["BA"].base, result.transfers["BA"].fru) == ([0], [0])
    (limit,) = result.constraints
    assert (limit.kind, limit.limit, limit.direction, limit.shadow_price) == (
        "net_transfer",
        -30,
        -1,
        30,
    )


def test_a_net_transfer_limit_beyond_the_ties_gives_way():
    result = two(ties("A", "B", 60), {"net_transfer_min": 75})
    assert result.baas["B"].net_transfer == near([60])
    assert relaxed(result) == {("net_transfer", "B", 1): 15}


def test_net_transfer_limits_that_conflict_give_way_by_the_least():
    # C's exports must cross B's 20 MW tie to A, since B may take none of them.
    result = cleared(
        {
            "A": 100,
            "B": {"demand": 0, "net_transfer_min": 0},
            "C": {"demand": 0, "net_transfer_min": 50},
        },
        unit("GA", 500, 20),
        unit("GC", 500, 20, "C"),
        transfers=[tie("C", "B", 100), tie("B", "A", 20)],
    )
    assert sum(r.mw for r in result.relaxations if r.constraint == "net_transfer") == near(30)


@pytest.mark.parametrize("design", ["nodal", "zonal"])
@pytest.mark.parametrize(("price", "gives", "exported"), [(10, "B", 50), (30, "A", 20)])
def test_cost_decides_which_net_transfer_limit_gives_way(design, price, gives, exported):
    # A must export 50 MW and B may import 20. Any transfer between the two gives way by 30 MW.
    result = cleared(
        {
            "A": {"demand": 100, "net_transfer_min": 50},
            "B": {"demand": 100, "net_transfer_min": -20, "passed_up": False},
        },
        unit("GA", 500, price),
        unit("GB", 500, 20, "B"),
        transfers=ties("A", "B", 100),
        requirements=[need("FRU", 10, "B")],
        design=design,
    )
    assert relaxed(result) == {("net_transfer", gives, 1): 30}
    assert result.baas["A"].net_transfer == near([exported])


def _itc(*resources, **fields):
    limit = {"id": "ITC", "interties": ["T"], "import_limit": 50, "export_limit": 50}
    city = unit("CITY", 500, 50, frp_certified=False)
    return cleared(200, *resources, city, scheduling_limits=[limit], **TIE, **fields)


def test_schedules_net_on_a_scheduling_limit_and_its_price_reaches_the_sp_tie():
    result = _itc(
        unit("IN", 100, 20, kind="import", intertie="T"),
        unit("OUT", 0, 70, kind="export", min_mw=-15, intertie="T"),
        report={"congestion_by_baa": True},
    )
    assert result.resources["IN"].energy == near([50 + 15])
    assert binding(result) == {("scheduling_limit", "ITC", "base", 1): 30}
    prices = result.interties["T"]
    assert (prices.lmp, prices.congestion, prices.congestion_by_baa) == ([20], [-30], {"A": [-30]})
    assert (result.nodes["A"].lmp, result.resources["OUT"].lmp) == ([50], [20])


def test_a_ramp_award_takes_room_on_a_scheduling_limit():
    result = _itc(
        unit("IN", 100, 20, kind="import", dispatch_minutes=5, intertie="T"),
        requirements=[need("FRU", 10)],
    )
    assert result.resources["IN"].energy == near([40])
    assert (result.nodes["A"].frump, result.interties["T"].frump) == (near([30]), near([0]))


def test_awards_do_not_net_against_schedules():
    # The 40 MW export would leave 90 MW of import room, but awards alone may take only 50.
    export = unit("OUT", 0, 70, kind="export", min_mw=-40, dispatch_minutes=5, intertie="T")
    idle = unit("IN", 100, 90, kind="import", dispatch_minutes=5, intertie="T")
    result = _itc(export, idle, requirements=[need("FRU", 80)])
    assert result.baas["A"].fru.awarded == near([50])
    assert (result.interties["T"].lmp, result.interties["T"].frump) == (near([50]), near([0]))


def test_a_self_schedule_beyond_a_scheduling_limit_is_named():
    result = _itc(unit("IN", 100, None, kind="import", self_schedule=70, intertie="T"))
    assert relaxed(result) == {("scheduling_limit", "ITC", 1): 20}


def test_transfers_use_a_scheduling_limit_and_a_base_transfer_has_its_price():
    base = tie("A", "B", 10, kind="base", schedule=10, intertie="T") | {"id": "BASE"}
    limit = {"id": "ISL", "interties": ["T"], "export_limit": 45}
    result = two([base, tie("A", "B", 60, intertie="T")], scheduling_limits=[limit], **TIE)
    assert result.transfers["AB"].base == near([35])
    assert (result.transfers["BASE"].lmp, result.transfers["AB"].lmp) == (near([20 + 30]), None)


def _ghg(*resources):
    return cleared(
        {"A": 100, "B": {"demand": 100, "ghg_area": True}},
        *resources,
        UNITS[1],
        transfers=ties("A", "B", 80),
    )


def test_imports_into_the_ghg_area_are_attributed_and_lower_the_price_outside():
    # HYDRO can be deemed for 60 − 30 MW at no cost. COAL is deemed for the other 50 at $12.
    result = _ghg(
        unit("HYDRO", 60, 5, base_schedule=30, ghg_bid={"mw": 60}),
        unit("COAL", 500, 20, ghg_bid={"mw": 500, "price": 12}),
    )
    assert [result.resources[id_].ghg_mw for id_ in ("HYDRO", "COAL", "GB")] == [[30], [50], None]
    a, b = result.nodes["A"], result.nodes["B"]
    assert (a.lmp, a.energy, a.ghg) == ([20], [32], [-12])
    assert (b.lmp, b.ghg) == ([50], [0])
    assert binding(result) == {
        ("ghg", "GHG_AREA", "base", 1): 12,
        ("transfer", "AB", "base", 1): 18,
    }


def test_attribution_is_limited_by_dispatch_and_without_it_nothing_is_imported():
    result = _ghg(UNITS[0], unit("CLEAN", 25, 45, ghg_bid={"mw": 99}))
    assert (result.resources["CLEAN"].energy, result.transfers["AB"].base) == (
        near([25]),
        near([25]),
    )


def test_a_battery_with_a_ghg_bid_can_still_charge():
    storage = {"storage": {"max_mwh": 50}, "initial_mwh": 25, "ghg_bid": {"mw": 20}}
    result = _ghg(UNITS[0], unit("BATTERY", 20, 200, min_mw=-20, **storage))
    assert (result.resources["BATTERY"].energy, result.resources["BATTERY"].ghg_mw) == ([-20], [0])


def test_congestion_is_split_by_baa_and_averaged_at_an_apnode():
    # The line is worth $30. With the load at both ends alike, that is ∓15 from the reference.
    result = two(
        ties("A", "B", 500),
        branches=[line("A", "B", 40, congestion_shares={"A": 2, "B": 1})],
        aggregates=[{"id": "HUB", "nodes": {"A": 1, "B": 3}}],
        report={"congestion_by_baa": True, "flows": True},
    )
    b, hub = result.nodes["B"], result.aggregates["HUB"]
    assert (b.lmp, b.energy, b.congestion) == ([50], [35], [15])
    assert b.congestion_by_baa == {"A": near([10]), "B": near([5])}
    assert (hub.lmp, hub.congestion_by_baa["A"]) == (near([42.5]), near([5]))
    assert result.branches["AB"].base == near([40])


def test_the_marginal_loss_is_the_energy_price_times_the_loss_factor():
    # 100 MW over r = 0.02 lose about 2 MW, and the next MW loses about 4%.
    nodes = [{"id": "A", "baa": "A", "load_share": 1, "voltage": 1}, {"id": "FAR", "baa": "A"}]
    result = cleared(
        100,
        unit("G", 500, 20, "FAR"),
        nodes=nodes,
        branches=[line("FAR", "A", r=0.02)],
        losses="ac",
    )
    far, (lost,) = result.nodes["FAR"], result.baas["A"].losses
    assert (lost, result.resources["G"].energy) == (pytest.approx(2.1, abs=0.1), near([100 + lost]))
    assert far.lmp == near([20]) == [far.energy[0] + far.loss[0]]
    assert far.loss[0] / far.energy[0] == pytest.approx(-0.04, abs=0.003)


def test_frd_takes_room_on_an_export_limit():
    # To be able to export 10 MW more, it forgoes 10 MW that it values $20 above the price.
    export = unit("OUT", 0, 70, kind="export", min_mw=-90, dispatch_minutes=5, intertie="T")
    result = _itc(export, requirements=[need("FRD", 10)])
    found = result.resources["OUT"]
    assert (found.energy, found.lmp, found.frdmp) == (near([-40]), near([70]), near([0]))
    assert (result.nodes["A"].frdmp, result.interties["T"].frd_congestion) == ([20], [-20])
