"""Explanations of prices and awards that are worked out by hand."""

import json

import pytest

from flexramp.errors import InputError
from flexramp_market import explain
from tests.clearing.small import case, curve, near, need, ties, unit
from tests.proof.random_cases import random_case
from tests.proof.searches import wrong_explanations
from tests.proof.stored import CASES, RUN, stored, stranded
from tests.support.market import Market


def terms(price):
    return [(t.component, t.id, t.scenario, round(t.value, 3)) for t in price.terms]


def marginal(price):
    return [(one.id, one.offer, one.opportunity_cost) for one in price.marginal]


def test_each_term_has_its_constraint_and_scenario():
    # GAS gives up $70 − $40 to hold FRU. The line's $60 is that $30 again, and $30 of its own.
    lmp, frump, frdmp = explain(stranded("up"), node="REMOTE").prices
    assert (lmp.price, frump.price, frdmp.price) == (near(10), near(0), None)
    assert terms(lmp) == [
        ("energy", "A", "base", 70),
        ("congestion", "LINE", "base", -30),
        ("congestion", "LINE", "FRU", -30),
    ]
    assert terms(frump) == [
        ("procurement", "PASS_GROUP", "FRU", 30),
        ("congestion", "LINE", "FRU", -30),
    ]
    assert marginal(lmp) == [("HYDRO", 10, 0), ("GAS", 40, near(30)), ("PEAKER", 70, 0)]
    assert marginal(frump) == [("GAS", None, near(30))]


@pytest.mark.parametrize(
    "features", [["contingencies", "controls"], ["interties", "ghg"], ["failures", "outages"]]
)
def test_the_terms_add_up_to_each_price(features):
    for seed, design in enumerate(["nodal", "nodal", "zonal"]):
        assert wrong_explanations(random_case(seed, needs=features, design=design)) == []


def test_units_at_a_limit_are_not_marginal():
    fleet = unit("BASE", 60, 10), unit("MID", 60, 30), unit("PEAK", 60, 90)
    assert marginal(explain(case(100, *fleet), node="A").prices[0]) == [("MID", 30, 0)]


def test_shortage_and_surplus_are_named_where_they_set_the_price():
    fields = {"requirements": [need("FRU", 20)], "baa": {"fru_curve": curve((20, 80))}}
    lmp, frump, _ = explain(case(100, unit("G", 60, 10), **fields), node="A").prices
    assert [(one.kind, one.offer) for one in lmp.marginal] == [("shortage", 1000)]
    assert [(one.kind, one.offer) for one in frump.marginal] == [("surplus", 80)]


def test_a_full_transfer_is_named_and_parts_the_marginal_units():
    fleet = unit("HOME", 200, 50), unit("AWAY", 200, 10, "B")
    found = explain(case({"A": 100, "B": 0}, *fleet, transfers=ties("A", "B", 30)), node="A")
    assert marginal(found.prices[0]) == [("HOME", 50, 0)]
    assert "The transfer BA is at its limit of 30 MW, with a shadow price of $40.00." in found.text


BATTERY = {"kind": "storage", "storage": {"max_mwh": 10}, "initial_mwh": 1}


@pytest.mark.parametrize(
    ("fields", "mw", "cause", "words"),
    [
        ({"max_mw": 25}, 25, "capacity", "upper limit"),
        ({"ramp_rate": 3, "initial_mw": 0}, 15, "ramp", "upward ramp limit"),
        # 1 MWh lasts five minutes at 12 MW.
        (BATTERY, 12, "state_of_charge", "lowest state of charge"),
        ({"frp_certified": False}, 0, "eligibility", "not certified"),
        ({}, 40, "requirement", "the requirement is met"),
    ],
)
def test_an_award_says_what_limited_it(fields, mw, cause, words):
    fleet = unit("BASE", 200, 10, frp_certified=False), unit("FLEX", 100, 50) | fields
    found = explain(case(100, *fleet, requirements=[need("FRU", 40)]), resource="FLEX")
    award = found.awards[1]
    assert (award.name, award.mw, award.limited_by) == ("fru", near(mw), [cause])
    assert words in " ".join(award.notes)
    assert f"FRU in interval 1: {mw:.2f} MW, limited by {cause.replace('_', ' ')}" in found.text


def test_an_award_behind_a_full_line_is_limited_by_congestion():
    energy, fru, _ = explain(stranded("up"), resource="HYDRO").awards
    assert (energy.limited_by, fru.limited_by, fru.mw) == (["congestion"], ["congestion"], near(0))
    assert fru.notes == ["Congestion takes $30.00 off its price: branch LINE (FRU scenario)."]


def with_wind(**gas):
    return case(100, unit("GAS", 200, 30, **gas), unit("WIND", 80, -20, kind="wind"))


def test_a_negative_price_that_a_ramp_limit_causes_says_so():
    # GAS cannot fall below 90 − 5 × 2, so wind is curtailed. Otherwise GAS would set the price.
    found = explain(with_wind(ramp_rate=2, initial_mw=90), node="A")
    assert (found.prices[0].price, found.prices[0].negative_because_of_ramp) == (near(-20), True)
    assert "negative because of a ramp limit: with no ramp limits it would be $30.00." in found.text
    assert "GAS, which bids $30.00, is held at 80.00 MW by its downward ramp limit." in found.text


def test_a_negative_price_with_another_cause_does_not():
    # Its ramp binds, but its minimum would hold it at 80 MW anyway.
    found = explain(with_wind(ramp_rate=2, initial_mw=90, min_mw=80), node="A")
    assert (found.prices[0].price, found.prices[0].negative_because_of_ramp) == (near(-20), False)
    assert "ramp limit" not in found.text


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({}, "Name either a node or a resource"),
        ({"node": "CITY", "resource": "GAS"}, "Name either a node or a resource"),
        ({"node": "CITI"}, "did you mean 'CITY'"),
        ({"resource": "GAS", "interval": 2}, "from 1 to 1"),
    ],
)
def test_a_bad_question_is_refused(question, message):
    with pytest.raises(InputError, match=message):
        explain(stranded("up"), **question)


def test_the_command_and_the_route_give_the_same_json_and_text(api, cli):
    expected = explain(stranded("down"), resource="WIND")
    words = "explain", CASES / "stranded-down.json", "--resource", "WIND"
    assert cli(*words).stdout == expected.text + "\n"
    assert json.loads(cli(*words, "--json").stdout) == expected.model_dump(mode="json")
    for format_, body in (("json", expected.model_dump_json()), ("text", expected.text + "\n")):
        query = {"resource": "WIND", "format": format_}
        assert api.post("/market/v1/explain", json=stranded("down"), params=query).text == body


def test_a_stored_run_is_explained_where_it_binds_and_to_those_who_may_see_it(api, study):
    market = stored(api, study, "up", "nodal")
    url = f"{market.url}/{RUN}/explanation"
    lmp, frump, _ = api.ok("GET", url, params={"node": "CITY"})["prices"]
    assert [(p["interval"], p["price"]) for p in (lmp, frump)] == [(1, near(40)), (2, near(30))]
    assert [one["id"] for one in lmp["marginal"]] == ["HYDRO", "GAS"]
    public = api.get(url, params={"node": "CITY", "anonymous": True}).text
    assert not [name for name in ("HYDRO", "GAS", "PEAKER", "bid") if name in public]

    with api.as_participant("SC-HYDRO") as owner:
        reply = owner.get(url, params={"resource": "HYDRO"})
        shown = [(one["id"], one["offer"]) for one in reply.json()["prices"][0]["marginal"]]
        assert shown == [("HYDRO", 10), (None, None)]
        assert "GAS" not in reply.text
        assert owner.get(url, params={"resource": "GAS"}).status_code == 404
        assert owner.get(url, params={"node": "CITY", "interval": 3}).status_code == 403
    with api.anonymous() as anyone:
        assert anyone.get(url, params={"node": "CITY"}).status_code == 401


def test_a_participant_is_not_told_whose_ramp_made_a_price_negative(api, study):
    master = with_wind(ramp_rate=2, initial_mw=90, participant="SC-GAS")
    market = Market(api, study).set_up({k: master[k] for k in ("baas", "nodes", "resources")})
    market.run("RTD", 0)
    texts = {}
    for name in ("SC-GAS", "SC-OTHER"):
        with api.as_participant(name) as client:
            texts[name] = client.get(f"{market.url}/{RUN}/explanation", params={"node": "A"}).text
        assert "negative because of a ramp limit" in texts[name]
    assert ["GAS" in text for text in texts.values()] == [True, False]
