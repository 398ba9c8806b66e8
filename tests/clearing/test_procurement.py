"""Nodal procurement: distribution, surplus curves, pass groups and contingency mode."""

import pytest

from tests.clearing.small import binding, cleared, curve, line, near, need, relaxed, ties, unit

STUCK = {"frp_certified": False}


def test_a_product_with_no_requirement_has_no_awards_and_no_price():
    result = cleared([50, 50], unit("G", 100, 20), requirements=[need("FRU", [0, 10])])
    assert result.resources["G"].fru == near([0, 10])
    assert result.nodes["A"].frump == [None, 0]
    assert result.nodes["A"].frdmp == [None, None]


@pytest.mark.parametrize(
    ("required", "mw", "price"),
    [
        (50, [30, 40, 50], [20, 60, 247]),  # the last point moves out from 30 to 50
        (15, [5, 15], [60, 247]),  # the curve is cut at 15
    ],
)
def test_a_demand_curve_is_sorted_fitted_reversed_and_capped(required, mw, price):
    baa = {"fru_curve": curve((20, 60), (10, 400), (30, 20))}
    result = cleared(50, unit("G", 100, 20), baa=baa, requirements=[need("FRU", required)])
    (found,) = result.baas["A"].fru.zones["A"].curve
    assert (found.mw, found.price) == (mw, price)


def test_a_curve_is_made_to_rise_and_doubles_under_a_high_bid_cap():
    baa = {"frd_curve": curve((-10, 100), (-20, 5), (-30, 30))}
    fields = {"baa": baa, "requirements": [need("FRD", 30)]}
    for cap, prices in ((1000, [30, 30, 100]), (2000, [60, 60, 155])):
        result = cleared(50, unit("G", 100, 20), rules={"bid_cap": cap}, **fields)
        assert result.baas["A"].frd.zones["A"].curve[0].price == prices


def test_each_interval_can_have_its_own_curve_or_none():
    baa = {"fru_curve": [curve((10, 7)), []]}
    result = cleared([50, 50], unit("G", 100, 20, **STUCK), baa=baa, requirements=[need("FRU", 10)])
    assert result.nodes["A"].frump == near([7, 247])
    assert relaxed(result) == {("fru", "A", 2): 10}


def test_ramp_is_bought_only_where_the_curve_values_it_above_its_cost():
    # Room on CHEAP costs 50 − 20 = 30. The first 10 MW are worth 100, the next 10 only 25.
    result = cleared(
        100,
        unit("CHEAP", 100, 20),
        unit("DEAR", 100, 50, **STUCK),
        baa={"fru_curve": curve((10, 100), (20, 25))},
        requirements=[need("FRU", 20)],
    )
    (row,) = result.requirements
    assert (row.awarded, row.surplus, row.shadow_price) == (near([10]), near([10]), near([30]))
    assert result.objective == near((90 * 20 + 10 * 50 + 10 * 25) / 12)
    assert result.relaxations == []


def test_a_requirement_that_is_all_surplus_is_priced_at_the_penalty():
    result = cleared(150, unit("G", 100, 20), requirements=[need("FRU", 30)])
    assert (result.nodes["A"].lmp, result.nodes["A"].frump) == (near([1000]), near([247]))
    assert relaxed(result) == {("shortage", "A", 1): 50, ("fru", "A", 1): 30}


def _zones(wind_forecast):
    nodes = [
        {"id": "N1", "baa": "A", "load_share": 3, "zone": "EAST"},
        {"id": "N2", "baa": "A", "load_share": 1, "zone": "WEST"},
        {"id": "B", "baa": "B", "load_share": 1},
    ]
    return cleared(
        {"A": {"demand": 200, "fru_curve": curve((10, 90), (20, 30))}, "B": 100},
        unit("G", 900, 20, "N1"),
        unit("SUN1", 90, 0, "N2", kind="solar", forecast=10),
        unit("SUN2", 90, 0, "B", kind="solar", forecast=30),
        unit("WIND", 90, 0, "N2", kind="wind", forecast=wind_forecast),
        nodes=nodes,
        transfers=ties("A", "B", 500),
        requirements=[need("FRU", 100, demand=0.6, solar=0.2, wind=0.2)],
    )


def test_a_requirement_is_spread_by_load_and_by_forecast():
    # Demand's 60 MW go 30, 10, 20; solar's 20 go 5 to N2 and 15 to B; wind's 20 go to N2.
    result = _zones(wind_forecast=50)
    zones = result.baas["A"].fru.zones
    assert (zones["EAST"].requirement, zones["WEST"].requirement) == (near([30]), near([35]))
    assert result.baas["B"].fru.requirement == near([35])
    # A's curve has 55 MW at $30 and 10 at $90, of which EAST takes 30 / 65.
    assert zones["EAST"].curve[0].mw == near([55 * 30 / 65, 30])


def test_a_class_with_no_forecast_leaves_its_share_to_the_others():
    # Demand now takes 75 MW, a third of it in B, and solar 25, three quarters of it in B.
    assert _zones(wind_forecast=0).baas["B"].fru.requirement == near([25 + 18.75])


def test_a_baas_surplus_cannot_stand_in_for_anothers_requirement():
    # A's surplus costs $5 but is limited to its own 20 MW, so B's 20 MW are bought at $30.
    result = cleared(
        {"A": {"demand": 50, "fru_curve": curve((99, 5))}, "B": 50},
        unit("CHEAP", 100, 20),
        unit("DEAR", 100, 50, **STUCK),
        transfers=ties("A", "B", 500),
        requirements=[need("FRU", 40)],
    )
    assert (result.baas["A"].fru.surplus, result.baas["B"].fru.surplus) == (near([20]), near([0]))
    assert result.nodes["B"].frump == near([30])


def test_a_failed_baa_buys_its_own_ramp_and_only_while_it_fails():
    # B's cheap unit is full. Alone, B makes room on it at 35 − 30; in the group A has room free.
    result = cleared(
        {"A": [50, 50], "B": {"demand": 50, "passed_up": [False, True]}},
        unit("GA", 200, 35),
        unit("GB", 50, 30, "B"),
        transfers=ties("A", "B", 100),
        requirements=[need("FRU", 20), need("FRU", 10, "B")],
    )
    assert result.resources["GB"].fru == near([10, 0])
    assert result.nodes["B"].frump == near([5, 0])
    b = result.baas["B"]
    assert b.fru.area == ["B", "PASS_GROUP"]
    assert b.net_transfer == near([-10, 0])
    assert b.fru.net_transfer == near([-10, -10])  # held while it fails; then it imports its half
    assert [(r.area, r.mw, r.members) for r in result.requirements] == [
        ("PASS_GROUP", [20, 20], [["A"], ["A", "B"]]),
        ("B", [10, 0], [["B"], []]),
    ]


@pytest.mark.parametrize(("iso", "group", "a", "b"), [("A", 0, 0, 20), ("CISO", 20, -20, 0)])
def test_the_groups_price_is_that_of_the_iso_or_else_of_the_largest_baa(iso, group, a, b):
    # The tie is full in the FRU scenario, so B makes room on B1 at 55 − 35.
    result = cleared(
        {"A": 100, "B": 200},
        unit("A1", 400, 20),
        unit("B1", 150, 35, "B"),
        unit("B2", 100, 55, "B", **STUCK),
        transfers=ties("A", "B", 60),
        requirements=[need("FRU", 60)],
        rules={"iso_baa": iso},
    )
    assert result.requirements[0].shadow_price == near([group])
    assert [result.baas[id_].fru.transfer_price[0] for id_ in "AB"] == near([a, b])
    assert binding(result) == {("transfer", "AB", "base", 1): 15, ("transfer", "AB", "FRU", 1): 20}


def test_an_emergency_limit_holds_in_the_deployment_scenario():
    # With one of two lines out the other carries 90. The 70 MW of energy leave room for 20 of
    # FAR's FRU; the last 10 MW of the 30 are surplus.
    result = cleared(
        70,
        unit("FAR", 200, 10, "FAR"),
        nodes=[{"id": "A", "baa": "A", "load_share": 1}, {"id": "FAR", "baa": "A"}],
        branches=[line("FAR", "A", 80, emergency_limit=90), line("A", "FAR", 80)],
        contingencies=[{"id": "OUT", "branches": ["AFAR"]}],
        requirements=[need("FRU", 30)],
    )
    assert result.resources["FAR"].fru == near([20])
    (limit,) = result.constraints
    assert (limit.id, limit.scenario, limit.contingency, limit.flow) == ("FARA", "FRU", "OUT", 90)
    assert (result.nodes["A"].frump, result.nodes["FAR"].frump) == (near([247]), near([0]))
    assert result.nodes["FAR"].fru_congestion == near([-247])
    assert result.nodes["A"].lmp == near([257])  # an MW of load displaces an MW of FRU


@pytest.mark.parametrize("other", ["B", "CISO"])
def test_a_baa_in_contingency_leaves_the_group_and_keeps_its_transfer(other):
    result = cleared(
        {
            "A": [50, 50],
            other: {"demand": 50, "in_contingency": [True, False], "held_transfer": -20},
        },
        unit("GA", 200, 10),
        unit("GB", 200, 30, other),
        transfers=ties("A", other, 100),
        requirements=[need("FRU", 20), need("FRU", 15, other)],
    )
    baa = result.baas[other]
    assert baa.net_transfer == near([-20, -50])
    assert (baa.fru.area, baa.fru.requirement) == ([None, "PASS_GROUP"], near([0, 10]))
    assert (result.resources["GB"].fru[0], result.resources["GA"].fru[0]) == near((0, 20))
    assert result.nodes[other].frump == [None, 0]
    assert result.nodes[other].lmp == near([30, 10])


def _new_entity(new):
    # Interval 2 is short of energy. In both, the slow unit's ramp leaves some surplus.
    return cleared(
        [50, 150],
        unit("FAST", 100, 20, **STUCK),
        unit("SLOW", 20, 10, ramp_rate=1),
        baa={"new_entity": new},
        requirements=[need("FRD", 20)],
    )


def test_a_new_entitys_ramp_is_priced_at_a_cent_only_where_its_balance_is_relaxed():
    old, new = _new_entity(False), _new_entity(True)
    assert old.nodes["A"].frdmp == near([155, 155])
    assert new.nodes["A"].frdmp == near([155, 0.01])
    assert (new.objective, new.resources["SLOW"].frd) == (old.objective, near([5, 10]))
    assert "interval 2" in new.notices[0]


def test_a_transfer_has_a_shadow_price_in_the_frd_scenario():
    # B cannot back down, so it must export its 20 MW when FRD is deployed, over a 15 MW tie.
    result = cleared(
        {"A": 100, "B": 100},
        unit("GA", 400, 20),
        unit("GB", 100, None, "B", self_schedule=100),
        transfers=ties("A", "B", 15),
        requirements=[need("FRD", 40)],
    )
    assert binding(result) == {("transfer", "BA", "FRD", 1): 155}
    assert (result.baas["B"].frd.net_transfer, result.baas["B"].frd.surplus) == ([15], [5])
