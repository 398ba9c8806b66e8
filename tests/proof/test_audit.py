"""Stranded awards, worked by hand, by every way of asking."""

import json

import pytest
from sqlalchemy import update

from flexramp.tables.market import runs
from flexramp_market import audit, clear
from flexramp_market.store import blobs
from tests.clearing.small import case, line, near, need, pocket, ties, unit
from tests.proof.stored import CASES, RUN, stored, stranded

# Up: GAS has room for 30 of the 50 MW. HYDRO holds the rest or more, behind a full line.
# Down: 30 MW more wind meets a line with 10 MW to spare, so GAS can back down by only 10.
ZONAL = {
    "up": [("FRU", "HYDRO", pytest.approx(35, abs=15), "LINE")],
    "down": [("FRD", "GAS", 20, "LINE")],
}
WORKED = [
    *((way, "zonal", awards) for way, awards in ZONAL.items()),
    *((way, "nodal", []) for way in ZONAL),
]
NAMES = [f"{way}-{design}" for way, design, _ in WORKED]


def lost(found):
    found = found if isinstance(found, dict) else found.model_dump()
    assert found["deployments"]
    return [
        (d["product"], a["resource"], round(a["stranded_mw"], 3), a["constraints"][0]["id"])
        for d in found["deployments"]
        for a in d["resources"]
    ]


@pytest.mark.parametrize(("way", "design", "awards"), WORKED, ids=NAMES)
def test_only_the_zonal_design_strands_awards(api, study, way, design, awards):
    document = stranded(way, design=design)
    assert lost(audit(document)) == awards
    posted = api.ok("POST", "/market/v1/audit", json=document, params={"check": True})
    assert (lost(posted), posted["violations"]) == (awards, [])

    market = stored(api, study, way, design)
    kept = market.get(f"{RUN}/audit", interval=2, check=True)
    assert (lost(kept), kept["violations"], kept["binding_interval"]) == (awards, [], 2)
    assert [lost(one) for one in market.get("audits")["items"]] == [awards]


def test_the_command_names_the_award_and_its_line(cli):
    text = cli("audit", CASES / "stranded-down.json", "--design", "zonal").stdout
    assert "Stranded: 20.00 MW of FRD." in text
    assert "GAS CITY 30.00 20.00 branch LINE at 100 MW" in " ".join(text.split())
    nodal = cli("audit", CASES / "stranded-up.json", "--json", "--check")
    assert (nodal.returncode, lost(json.loads(nodal.stdout))) == (0, [])


def test_the_command_fails_on_a_result_that_breaks_a_rule(cli, tmp_path):
    result = clear(stranded("up"))
    result.resources["GAS"].fru[0] += 1
    (saved := tmp_path / "result.json").write_text(result.model_dump_json())
    done = cli("audit", CASES / "stranded-up.json", "--result", saved, "--check")
    assert done.returncode == 1
    assert "capacity_up GAS 1 base – 1.00" in " ".join(done.stdout.split())


FULL = unit("NEAR", 50, 40, frp_certified=False)


@pytest.mark.parametrize("design", ["zonal", "ramp-2015"])
def test_a_contingency_strands_what_the_base_case_would_deliver(design):
    # With one line out, the other carries FAR's 100 MW and has room for 15 more.
    grid = pocket(115) | {"contingencies": [{"id": "OUT", "branches": ["TWIN"]}]}
    grid["branches"].append(line("FAR", "A", id="TWIN"))
    fields = {"design": design, "requirements": [need("FRU", 40)], **grid}
    (found,) = audit(case(100, unit("FAR", 300, 10, "FAR"), FULL, **fields)).deployments
    assert (found.delivered_mw, found.stranded_mw) == (near(15), near(25))
    (obstacle,) = found.resources[0].constraints
    assert (obstacle.id, obstacle.contingency, obstacle.limit) == ("FARA", "OUT", 115)


def test_a_full_transfer_strands_the_awards_behind_it():
    # B holds all 40 MW. A's half of the need lies beyond a transfer that energy has filled.
    fields = {"design": "zonal", "requirements": [need("FRU", 40)], "transfers": ties("A", "B", 60)}
    found = audit(case({"A": 100, "B": 100}, unit("FAR", 300, 10, "B"), FULL, **fields))
    assert lost(found) == [("FRU", "FAR", 20, "BA")]


def test_a_participant_audits_only_its_own_binding_awards(api, study):
    url = f"{stored(api, study, 'up', 'zonal').url}/{RUN}/audit"
    with api.as_participant("SC-HYDRO") as owner, api.as_participant("SC-PEAKER") as other:
        own = owner.ok("GET", url)
        assert (lost(own), [d["interval"] for d in own["deployments"]]) == (ZONAL["up"], [2])
        theirs = other.ok("GET", url)
        assert (theirs["deployments"], theirs["fru_stranded_mw"]) == ([], 0)
        assert owner.get(url, params={"interval": 3}).status_code == 403
        assert owner.get(url, params={"check": True}).status_code == 403
    with api.anonymous() as anyone:
        assert anyone.get(url).status_code == 401


def test_an_interval_beyond_the_run_is_refused(api):
    reply = api.post("/market/v1/audit", json=stranded("up"), params={"interval": 2})
    assert reply.status_code == 422
    assert "from 1 to 1" in reply.text


@pytest.fixture
def check_study(cli, server):
    return lambda *words: cli(
        "check", *words, "--url", server.url, env={"FLEXRAMP_KEY": server.key}
    )


def test_every_run_of_the_demo_keeps_every_rule_and_strands_nothing(api, demo, check_study):
    done = check_study(demo, "--json")
    audits = json.loads(done.stdout)
    made = api.ok("GET", f"/market/v1/studies/{demo}/runs")["items"]
    assert [(a["market"], a["start"]) for a in audits] == [(r["market"], r["start"]) for r in made]
    assert {one["market"] for one in audits} == {"STUC", "RTPD", "RTD"}
    assert [(one["violations"], lost(one), one["notices"]) for one in audits] == [
        ([], [], [])
    ] * len(made)
    assert done.returncode == 0


def test_checking_a_study_fails_on_a_run_that_breaks_a_rule(api, server, study, check_study):
    market = stored(api, study, "down", "zonal")
    result = market.result("RTD", 0)
    result["objective"] += 100
    with server.runtime.engine.begin() as db:
        packed = blobs.pack(json.dumps(result).encode())
        db.execute(update(runs).filter_by(study=study).values(result=packed))
    done = check_study(study)
    assert done.returncode == 1
    words = " ".join(done.stdout.split())
    assert "RTD 1 1 0.00 20.00" in words
    assert "RTD from 2026-05-01 17:00 Pacific objective objective – base – 100.00" in words

    nothing = check_study(study, "--market", "STUC")
    assert (nothing.returncode, nothing.stdout) == (2, "")
    assert "no solved run" in nothing.stderr
