"""Where a requirement and its surplus lie, in each market and direction (BRQ051–068, 074, 075)."""

import pytest

from tests.clearing.small import cleared, curve, line, near, need, unit

pytestmark = [
    pytest.mark.parametrize("market", ["RTD", "RTPD", "STUC"]),
    pytest.mark.parametrize(("product", "sign"), [("FRU", 1), ("FRD", -1)]),
]
#: Each has its own line from HUB, which so carries what is withdrawn there.
SPOKES = {"TOWN": 3, "VILLAGE": 1, "SUN1": 0, "SUN2": 0, "WIND1": 0, "WIND2": 0}
FORECASTS = {"SUN1": 10, "SUN2": 30, "WIND1": 40, "WIND2": 10}
# Of 100 MW, 40 follow the load, 20 the solar forecasts and 40 the wind's.
SHARES = [30, 10, 5, 15, 32, 8]


def deployed(market, product, sign, certified):
    plants = [
        unit(id_, 50, None, id_, kind="solar" if "SUN" in id_ else "wind", forecast=mw)
        for id_, mw in FORECASTS.items()
    ]
    nodes = [
        {"id": id_, "baa": "A", "load_share": share, "zone": "WEST" if "2" in id_ else "EAST"}
        for id_, share in ({"HUB": 0} | SPOKES).items()
    ]
    result = cleared(
        400,
        unit("G", 900, 20, "HUB", frp_certified=certified),
        *plants,
        market=market,
        baa={f"{product.lower()}_curve": curve((sign * 60, 90), (sign * 100, 30))},
        nodes=nodes,
        branches=[line("HUB", id_) for id_ in SPOKES],
        requirements=[need(product, 100, demand=0.4, solar=0.2, wind=0.4)],
        report={"flows": True},
    )
    moved = [getattr(flow, product.lower())[0] - flow.base[0] for flow in result.branches.values()]
    return getattr(result.baas["A"], product.lower()), moved


def test_the_scenario_puts_the_requirement_on_load_solar_and_wind(market, product, sign):
    ramp, moved = deployed(market, product, sign, certified=True)
    assert ramp.awarded == near([100])
    assert moved == near([sign * mw for mw in SHARES])


def test_surplus_is_shared_among_zones_and_cancels_the_requirement_node_by_node(
    market, product, sign
):
    ramp, moved = deployed(market, product, sign, certified=False)
    assert moved == near([0] * len(SPOKES))
    west = ramp.zones["WEST"]
    assert (ramp.surplus, west.surplus) == (near([100]), near([15 + 8]))
    assert (west.curve[0].mw, west.curve[0].price) == (near([40 * 0.23, 23]), [30, 90])
