"""A valid case always clears, and says what gave way."""

import numpy as np
import pytest

from flexramp.contracts.case import RESERVES
from flexramp.contracts.result import Result
from flexramp.errors import TooLargeError
from flexramp_market import clear
from tests.clearing.awkward import awkward_case
from tests.clearing.small import cleared, line, near, need, pocket, relaxed, tie, unit


def test_shortage_and_oversupply_set_the_price():
    result = cleared([130, 25], unit("G", 100, 20, min_mw=40))
    assert result.nodes["A"].lmp == [1000, -150]
    assert relaxed(result) == {("shortage", "A", 1): 30, ("oversupply", "A", 2): 15}
    assert result.objective == near((60 * 20 + 30 * 1000 + 15 * 150) / 12)


def test_a_case_with_no_resources_is_all_shortage():
    result = cleared(50, requirements=[need("FRD", 5)])
    assert relaxed(result) == {("shortage", "A", 1): 50, ("frd", "A", 1): 5}


def test_an_overloaded_line_is_named_in_each_scenario():
    # Shortage costs more than the overload, which the FRU scenario carries too.
    result = cleared(
        130,
        unit("G", 200, 20, "FAR"),
        requirements=[need("FRU", 10)],
        penalties={"transmission": 100, "fru": 50},
        **pocket(100),
    )
    found = {(r.constraint, r.scenario): (r.id, r.mw, r.penalty) for r in result.relaxations}
    assert found == {
        ("branch", "base"): ("FARA", 30, 100),
        ("branch", "FRU"): ("FARA", 30, 100),
        ("fru", "base"): ("A", 10, 50),
    }
    assert result.nodes["A"].lmp == near([20 + 2 * 100])


def _spur(**fields):
    nodes = [{"id": id_, "baa": "A", "load_share": share} for id_, share in (("A", 3), ("END", 1))]
    return {"nodes": nodes, "branches": [line("A", "END", **fields)]}


def test_an_islanded_load_is_short_by_itself():
    result = cleared(
        [100, 100],
        unit("G", 200, 20),
        requirements=[need("FRU", 20)],
        **_spur(in_service=[True, False]),
    )
    assert relaxed(result) == {("shortage", "A", 2): 25, ("fru", "A", 2): 5}
    assert (result.nodes["A"].lmp, result.nodes["END"].lmp) == (near([20, 20]), near([20, 1000]))
    assert (result.nodes["A"].frump, result.nodes["END"].frump) == (near([0, 0]), near([0, 247]))


def test_a_contingency_that_splits_the_grid_is_reported_and_skipped():
    result = cleared(
        100, unit("G", 200, 20), contingencies=[{"id": "OUT", "branches": ["AEND"]}], **_spur()
    )
    assert result.relaxations == []
    assert result.notices == ["Contingency 'OUT' is skipped: it splits the grid."]


def test_a_base_transfer_with_no_wire_under_it_is_named():
    fields = _spur()
    fields["nodes"].append({"id": "B", "baa": "B", "load_share": 1})
    base = tie("A", "B", 10, kind="base", schedule=15)
    result = cleared({"A": 100, "B": 15}, unit("G", 200, 20), transfers=[base], **fields)
    assert relaxed(result) == {("island", "B", 1): 15, ("transfer", "AB", 1): 5}


@pytest.mark.parametrize("seed", [*range(120), 189, 481])
def test_a_case_of_contradictions_clears_and_balances(seed):
    case = awkward_case(seed)
    result = Result.model_validate_json(clear(case).model_dump_json(warnings="error"))
    baa_of = {node["id"]: node["baa"] for node in case["nodes"]}
    for id_, baa in result.baas.items():
        own = [result.resources[r["id"]] for r in case["resources"] if baa_of[r["node"]] == id_]
        supply = sum(np.array(r.energy) for r in own) + np.subtract(baa.shortage, baa.oversupply)
        assert supply - baa.demand == near(baa.net_transfer)
    for row in result.requirements:
        assert (np.add(row.awarded, row.surplus) >= np.array(row.mw) - 1e-4).all()
    for prices in (*result.nodes.values(), *result.aggregates.values(), *result.interties.values()):
        parts = (prices.energy, prices.loss, prices.congestion, prices.ghg)
        assert prices.lmp == near(np.sum(parts, axis=0))
        if prices.congestion_by_baa:
            assert prices.congestion == near(np.sum([*prices.congestion_by_baa.values()], axis=0))


def test_awards_that_cost_nothing_stop_at_the_requirement():
    # Each unit would give all of its 30 MW of each service for nothing.
    offers = {service: {"mw": 30} for service in RESERVES}
    units = [unit(f"G{k}", 200, 20 + k, ramp_rate=9, reserve_bids=offers) for k in range(6)]
    region = {"id": "R", "baas": ["A"], "spin": [90, 10, 40], "regulation_down": [5, 70, 5]}
    result = cleared([500, 700, 300], *units, market="RTPD", reserve_regions=[region])
    found = result.reserve_regions["R"]
    assert np.add(found["spin"].awarded, found["regulation_up"].awarded) == near(region["spin"])
    assert found["regulation_down"].awarded == near(region["regulation_down"])


def test_a_small_case_that_would_expand_without_bound_is_refused(monkeypatch):
    monkeypatch.setenv("FLEXRAMP_MAX_PROBLEM_SIZE", "1000")
    long_bid = unit("G", 100, None) | {"bid": [{"mw": k, "price": k} for k in range(100)]}
    with pytest.raises(TooLargeError, match="bid steps × intervals"):
        cleared([50] * 11, long_bid)
