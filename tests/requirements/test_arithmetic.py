"""The BRS's arithmetic on posted parameters, worked by hand."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexramp.errors import InputError
from flexramp_requirements.uncertainty.bounds import bounded
from flexramp_requirements.uncertainty.curves import demand_curve, demand_curve_2015
from tests.requirements.histories import START, baa, calculate, line

UP = {
    "histograms": {"net_demand": 90, "demand": 60, "solar": -40, "wind": -20},
    "polynomials": {
        "demand": {"a": 1e-6, "b": 0.01, "c": 11},
        "solar": {"a": 1e-4, "b": -0.15, "c": 6},
        "wind": {"b": -0.1, "c": 4},
        "mosaic": {"a": 0.001, "b": 0.9, "c": 8},
    },
    "nd1": -120,
    "nd99": 130,
}
DOWN = {
    "histograms": {"net_demand": -80, "demand": -50, "solar": 30, "wind": 25},
    "polynomials": {
        "demand": {"b": -0.02},
        "solar": {"b": 0.05},
        "wind": {"c": 20},
        "mosaic": {"a": -0.001, "b": 1, "c": -2},
    },
    "nd1": -120,
    "nd99": 130,
}
FORECASTS = {"demand": 3000, "solar": 400, "wind": 200}


def posted(area="A", market="RTPD", **fields):
    return {
        "area": area,
        "market": market,
        "trade_date": "2020-07-15",
        "up": UP,
        "down": DOWN,
    } | fields


def flat(area, mw, market="RTPD", **fields):
    def side(sign):
        return {
            "histograms": {"net_demand": sign * mw, "demand": sign * mw},
            "nd1": -999,
            "nd99": 999,
        }

    return posted(area, market, up=side(1), down=side(-1), **fields)


@pytest.mark.parametrize("market", ["RTD", "RTPD", "STUC"])
def test_mosaic_arithmetic_and_allocation(market):
    fits = [posted(market="RTD" if market == "RTD" else "RTPD")]
    result = calculate([baa(**FORECASTS)], market, 2, posted_fits=fits)
    up, down = line(result), line(result, product="FRD")
    # D = 9 + 30 + 11; S = 16 − 60 + 6; W = −20 + 4; M = 90 − 120 + 104.
    working = [getattr(up.working, name)[1] for name in ("demand", "solar", "wind", "mosaic")]
    assert working == pytest.approx([50, -38, -16, 74])
    assert up.mw[1] == pytest.approx(5.476 + 66.6 + 8)
    assert [v[1] for v in vars(up.allocation).values()] == pytest.approx(
        [50 / 104, 38 / 104, 16 / 104]
    )
    # D = −60; S = 20; W = 20; M = −80 + 105 − 100.
    assert down.working.raw[1] == pytest.approx(-5.625 - 75 - 2)
    assert down.mw[1] == pytest.approx(82.625)
    assert [v[1] for v in vars(down.allocation).values()] == pytest.approx([0.6, 0.2, 0.2])
    assert (up.working.method, up.working.bound) == (["posted"] * 2, [None] * 2)
    assert up.mw[0] == (0 if market == "RTD" else up.mw[1])


def test_a_class_with_no_forecast_is_dropped_from_the_allocation():
    result = calculate([baa(**FORECASTS | {"solar": 0})], posted_fits=[posted()])
    assert vars(line(result).allocation) == {
        "demand": [pytest.approx(50 / 66)],
        "solar": [0],
        "wind": [pytest.approx(16 / 66)],
    }
    nothing = calculate([baa(demand=0, solar=0, wind=0)], posted_fits=[posted()])
    assert line(nothing).allocation.demand == [1]


MW = st.integers(-9, 9)


@given(MW, MW, MW, st.integers(0, 9), st.integers(0, 9))
def test_bounds_are_the_brs_formulas(raw, nd1, nd99, least, most):
    expected = {
        "FRU": max(least, nd1, min(nd99, raw, most)),
        "FRD": -min(-least, nd99, max(nd1, raw, -most)),
    }
    for product, sign in (("FRU", 1), ("FRD", -1)):
        value, bound = bounded(product, raw, nd1, nd99, least, most)
        named = {
            None: sign * raw,
            "MIN": least,
            "MAX": most,
            "ND1": sign * nd1,
            "ND99": sign * nd99,
        }
        assert value == expected[product] == named[bound]


def test_an_hour_prevails_over_its_day_and_names_its_bound():
    fits = [posted(), posted(hour=13, up=UP | {"nd99": 70}, down=DOWN | {"max_mw": 40})]
    start = START.replace(minute=45)
    result = calculate([baa(**FORECASTS)], intervals=2, start=start, posted_fits=fits)
    up, down = line(result), line(result, product="FRD")
    assert (up.mw[0], up.working.bound) == (70, ["ND99", None])
    assert (down.mw[0], down.working.bound) == (40, ["MAX", None])


def three_baas(**b):
    quarter = {name: mw / 2 for name, mw in FORECASTS.items()}
    return [baa("A", **quarter), baa("B", **b), baa("C", **quarter)]


OWN = [flat("A", 60), flat("B", 50), flat("C", 40)]


def test_a_pass_group_with_no_coefficients_uses_the_eim_areas():
    result = calculate(three_baas(passed_up=False), posted_fits=[*OWN, posted("EIM_AREA")])
    assert line(result, "PASS_GROUP").mw == pytest.approx([80.076])
    assert line(result, "PASS_GROUP", "FRD").mw == line(result, "EIM_AREA", "FRD").mw
    assert "the EIM area's stand in" in result.notices[0]


def test_a_pass_group_has_its_own_percentiles_and_the_eim_areas_thresholds():
    group = posted("PASS_GROUP", members=["C", "A"], up=UP | {"nd99": 75})
    baas, fits = three_baas(passed_up=False, passed_down=False), [*OWN, posted("EIM_AREA"), group]
    rules = {"thresholds": [{"area": "EIM_AREA", "product": "FRD", "min_mw": 500}]}
    result = calculate(baas, posted_fits=fits, rules=rules)
    assert line(result, "PASS_GROUP").mw == [75]
    assert line(result, "PASS_GROUP", "FRD").mw == [500]
    assert line(result, "B", "FRD").mw == [50]


def test_a_baa_in_contingency_leaves_the_group_and_the_area_is_adjusted():
    fits = [*OWN, flat("EIM_AREA", 120), flat("PASS_GROUP", 77, members=["A", "C"])]
    baas = three_baas(in_contingency=[False, True, True])
    baas[2]["in_contingency"] = [False, False, True]
    result = calculate(baas, intervals=3, posted_fits=fits)
    assert (line(result, "B").mw, line(result, "B").original_mw) == ([50, 0, 0], [50] * 3)
    assert line(result, "PASS_GROUP").mw[:2] == [120, 77]
    # The diversity factor is 120/150. Then 120 − 0.8 × 90 is less than A's own 60.
    assert line(result, "EIM_AREA").mw == pytest.approx([120, 80, 60])


def test_a_group_with_no_members_requires_nothing():
    group = line(calculate([baa(passed_up=False)], posted_fits=[posted()]), "PASS_GROUP")
    assert (group.mw, group.working.method) == ([0], [None])


def test_posted_curves_are_ordered_by_size():
    curve = [{"mw": -80, "price": 4}, {"mw": -30, "price": 60}]
    result = calculate(posted_fits=[posted(down=DOWN | {"curve": curve})])
    assert [(s.mw, s.price) for s in result.baas[0].frd_curve[0]] == [(30, 60), (80, 4)]


def test_the_2015_requirement_includes_movement():
    fit = flat("A", 30, "RTD")
    fit["up"]["curve"] = [{"mw": 15, "price": 500}, {"mw": 30, "price": 14}]
    moving = baa(demand=[1000, 1020, 1020, 970], solar=[100, 100, 110, 110])
    result = calculate([moving], "RTD", 4, design="ramp-2015", posted_fits=[fit])
    # Net demand moves by +20, −10 and −50.
    assert line(result).mw == [50, 20, 0, 30]
    assert line(result, product="FRD").mw == [10, 40, 80, 30]
    assert [[s.mw for s in curve] for curve in result.baas[0].fru_curve[:3]] == [
        [35, 50],
        [5, 20],
        [],
    ]


#: The 2015 appendix's §5.3.2: a thousand errors, in its bins of 100 MW.
APPENDIX = np.repeat([-250.0, -150, -50, 50, 150, 250, 350], [10, 20, 448, 500, 14, 5, 3])


def test_the_appendix_demand_curve():
    up, down = demand_curve_2015(APPENDIX, 400, 4, 1000), demand_curve_2015(-APPENDIX, 300, 3, 150)
    assert [(s.mw, s.price) for s in up] == [(100, 500), (200, 14), (300, 5), (400, 3)]
    assert [(s.mw, s.price) for s in down] == [(100, 67.2), (200, 3), (300, 1.5)]


def test_a_price_is_the_chance_of_a_larger_error_times_the_penalty():
    assert [s.price for s in demand_curve(APPENDIX, 400, 4, 1000)] == [22, 8, 3, 0]
    assert [s.price for s in demand_curve(-APPENDIX, 200, 2, 150)] == [4.5, 1.5]


def test_faults_of_posted_parameters_are_named():
    fits = [posted(up=UP | {"nd1": 200}), posted("PASS_GROUP"), posted("B", hour=25)]
    with pytest.raises(InputError) as raised:
        calculate([baa(demand=[1, 2])], posted_fits=fits)
    for part in ("is above nd99", "members", "has 24 hours", "has 2 values"):
        assert part in str(raised.value)


def test_command_and_route_agree(api, cli, tmp_path):
    case = {"market": "RTPD", "start": START.isoformat(), "intervals": 1}
    case |= {"baas": [baa(**FORECASTS)], "posted_fits": [posted()]}
    (path := tmp_path / "case.json").write_text(json.dumps(case))
    served = api.ok("POST", "/requirements/v1/calculate", json=case)
    assert json.loads(cli("requirements", path, "--json").stdout) == served
    assert "80.08" in cli("requirements", path).stdout


@pytest.mark.parametrize("market", ["RTD", "RTPD", "STUC"])
@pytest.mark.parametrize(
    ("product", "test", "mw", "factors"),
    [
        ("FRU", "passed_up", 80.076, [50 / 104, 38 / 104, 16 / 104]),
        ("FRD", "passed_down", 82.625, [0.6, 0.2, 0.2]),
    ],
)
def test_a_failed_baa_and_the_rest_each_have_their_own_mosaic(market, product, test, mw, factors):
    # B's forecasts, and the sums of A's and C's, are those of the arithmetic above.
    own = {"market": "RTD" if market == "RTD" else "RTPD"}
    fits = [flat(area, 5, **own) for area in ("A", "C", "EIM_AREA")]
    fits += [posted("B", **own), posted("PASS_GROUP", members=["A", "C"], **own)]
    result = calculate(three_baas(**FORECASTS, **{test: False}), market, 2, posted_fits=fits)
    for area in ("B", "PASS_GROUP"):
        found = line(result, area, product)
        assert found.mw[1] == pytest.approx(mw)
        assert [v[1] for v in vars(found.allocation).values()] == pytest.approx(factors)
    assert line(result, "EIM_AREA", product).mw[1] == 5
