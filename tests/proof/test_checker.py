"""The checker passes on a case that has one of everything, and fails when any rule is broken."""

import copy
from functools import cache, reduce

import pytest

from flexramp.contracts.case import RESERVES, Case
from flexramp.errors import InputError
from flexramp_market import audit, check, clear, clearing
from flexramp_market.proof.checker import rules
from flexramp_market.proof.run import Run
from flexramp_market.proof.states import States
from tests.clearing import small
from tests.clearing.small import line, need, tie, ties, unit
from tests.proof.corruptions import CORRUPTIONS, FAMILIES


def everything(design):
    offers = {key: {"mw": 20, "price": 1} for key in RESERVES}
    quick = {"start_minutes": 3, "startup_cost": 9000}
    slow = {"ramp_rate": 2, "min_mw": 10}
    resources = [
        unit(
            "GAS", 300, 40, ramp_rate=6, initial_mw=150, reserve_bids=offers, regulating_max_mw=290
        ),
        unit("HYDRO", 300, 10, "FAR", energy_min_mwh=1, energy_max_mwh=900),
        unit("COAL", 200, 20, "B", ghg_bid={"mw": 80, "price": 2}, initial_mw=100)
        | {"ramp_curve": [{"mw": 100, "rate": 9}, {"mw": 200, "rate": 5}]},
        unit("LOCAL", 200, 30, "C", reserve_awards=dict.fromkeys(RESERVES, 2)),
        unit("STANDBY", 50, 300, commitment=quick, initial_mw=0, reserve_bids=offers, **slow),
        unit("STARTS", 80, 5, commitment={"min_down_minutes": 30}, initial_mw=0, **slow),
        unit("STOPS", 80, 200, commitment={"min_load_cost": 5000}, initial_mw=40, **slow),
        unit("BATTERY", 20, 35, kind="storage", min_mw=-20, initial_mwh=20, final_mwh=15)
        | {"storage": {"min_mwh": 2, "max_mwh": 40, "efficiency": 0.9}},
        unit("PUMP", 30, 90, kind="pumped_hydro", pump={"mw": 20}),
        unit("IMPORT", 60, 8, kind="import", intertie="TIE"),
        unit("DYNAMIC", 60, 70, kind="import", intertie="TIE", dispatch_minutes=5),
        unit("ORDERED", 30, 50, "ISLE", manual_dispatch=5),
    ]
    resources[-4]["bid"] = [{"mw": 0, "price": 1}, {"mw": 30, "price": 90}]
    resources[-2]["ghg_bid"] = {"mw": 5}
    baas = {
        "A": {"demand": [400, 420, 430], "ghg_area": True, "fru_curve": small.curve((50, 200))},
        "B": {"demand": 50, "net_transfer_max": 70},
        "C": {"demand": 60, "passed_up": False, "net_transfer_min": -10},
    }
    case = small.case(baas, *resources, market="RTPD", design=design)
    case["nodes"] += [{"id": "FAR", "baa": "A"}, {"id": "ISLE", "baa": "A"}]
    return case | {
        "report": {"flows": True, "congestion_by_baa": True},
        "branches": [
            line("FAR", "A", 100, emergency_limit=400),
            line("FAR", "B", shift_range_degrees=0.5),
            line("B", "A"),
            line("C", "A"),
        ],
        "contingencies": [{"id": "OUT", "branches": ["BA"]}],
        "branch_groups": [{"id": "GATE", "branches": {"BA": 1}, "limit": 300}],
        "hvdc_links": [{"id": "DC", "from": "ISLE", "to": "A", "max_mw": 20}],
        "transfers": [*ties("A", "B", 100), tie("A", "C", 50)],
        "interties": [{"id": "TIE", "node": "A"}],
        "scheduling_limits": [
            {"id": "ITC", "interties": ["TIE"], "import_limit": 40, "export_limit": 40}
        ],
        "aggregates": [{"id": "HUB", "nodes": {"A": 1, "FAR": 1}}],
        "reserve_regions": [{"id": "R", "baas": ["A"], **dict.fromkeys(RESERVES, 4)}],
        "requirements": [need("FRU", 30), need("FRU", 10, "C"), need("FRD", [0, 20, 20])],
    }


def lossy():
    case = everything("nodal") | {"losses": "ac"}
    case["branches"] = [branch | {"r": 0.01} for branch in case["branches"]]
    case["nodes"] += [{"id": "TOWN", "baa": "A", "load_share": 0.1, "load_mvar_per_mw": 0.5}]
    case["branches"] += [line("A", "TOWN", 45)]
    return case


def with_mitigation(default_bid):
    """HYDRO is behind a full line, and GAS can withhold its relief."""
    case = everything("nodal") | {"rules": {"mitigation": True}}
    case["resources"][0]["default_energy_bid"] = default_bid
    case["nodes"][-2]["load_share"] = 0.2
    return case


VARIANTS = {
    **{design: everything(design) for design in ("nodal", "zonal", "ramp-2015")},
    "lossy": lossy(),
    "tested": with_mitigation(99),
    "mitigated": with_mitigation(1),
}


@cache
def cleared(variant):
    return clearing.run(Case.model_validate(VARIANTS[variant]))


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_cleared_case_passes(variant):
    assert check(VARIANTS[variant], cleared(variant).result) == []


def _change(documents, path, value):
    """`path` is keys, ids and indexes. A value that is a function is applied to the old one."""

    def step(inner, key):
        if isinstance(inner, list) and not key.isdigit():
            return next(item for item in inner if item.get("id") == key)
        return inner[int(key) if isinstance(inner, list) else key]

    *parents, last = path.split(".")
    parent = reduce(step, parents, documents)
    key = int(last) if isinstance(parent, list) else last
    parent[key] = value(parent[key]) if callable(value) else value


@pytest.mark.parametrize(
    ("rule", "id_", "variant", "changes"), CORRUPTIONS, ids=lambda x: str(x)[:20]
)
def test_a_broken_rule_is_named(rule, id_, variant, changes):
    documents = cleared(variant).result.model_dump() | {"case": copy.deepcopy(VARIANTS[variant])}
    for path, value in changes.items():
        _change(documents, path, value)
    found = check(documents.pop("case"), documents)
    assert (rule, id_) in {(one.check, one.id) for one in found}


def test_every_rule_of_the_checker_is_shown_to_fail():
    runs = (Run(Case.model_validate(VARIANTS[v]), cleared(v).result) for v in VARIANTS)
    names = {rule.name for run in runs for rule in rules(States(run))}
    assert names <= {corruption[0] for corruption in CORRUPTIONS}


def test_every_family_of_the_model_has_a_rule_in_the_checker():
    built = {name for v in VARIANTS for name in cleared(v).solved.model.program.row_arrays}
    checked = {corruption[0] for corruption in CORRUPTIONS}
    assert {name for name in built if FAMILIES.get(name, name) not in checked} == set()


def test_a_relaxation_excuses_only_the_mw_that_it_reports():
    case = small.case(150, unit("G", 200, 10, "FAR"), **small.pocket(100))
    case["penalties"] = {"transmission": 500}
    result = clear(case).model_dump()
    assert check(case, result) == []
    result["relaxations"][0]["mw"] = 30
    overloads = [one for one in check(case, result) if one.check == "branch"]
    assert [(one.id, one.interval, one.amount) for one in overloads] == [
        ("FARA", 1, small.near(20))
    ]


def test_flows_that_a_result_leaves_open_are_not_passed_in_silence():
    # Both BAAs are short in both islands, and only each BAA's total is reported.
    case = small.case({"A": 100, "B": 100}, branches=[line("A", "B"), line("A2", "B2")])
    case["nodes"] += [{"id": f"{baa}2", "baa": baa, "load_share": 1} for baa in "AB"]
    found = audit(case, check=True)
    assert found.violations == []
    assert "The flows of interval 1 are not checked" in found.notices[0]


def test_surplus_in_a_baa_with_no_node_leaves_nothing_to_place():
    case = small.case({"A": 0, "B": {"demand": 0, "passed_up": False}}, branches=[line("A", "A2")])
    case["nodes"] = [{"id": id_, "baa": "A"} for id_ in ("A", "A2", "A3")]
    case["requirements"] = [need("FRU", 10, "B")]
    assert check(case, clear(case)) == []


def test_the_result_of_another_case_is_refused():
    case = small.case(50, unit("G", 100, 10))
    with pytest.raises(InputError, match="'H' is not in the case"):
        check(case, small.cleared(50, unit("H", 100, 10)))
