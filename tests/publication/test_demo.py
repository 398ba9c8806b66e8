"""The played hour of RTS-GMLC: what is published is what the other services hold."""

import io
from datetime import datetime

import gridstatus
import polars as pl
import pycaiso.oasis
import pytest

from flexramp_publication.oasis.catalogue import QUERIES
from flexramp_publication.reports.catalogue import PUBLIC
from tests.publication.seed import HOUR, START, intervals
from tests.publication.wire import Oasis


@pytest.fixture(scope="module")
def results(api, demo):
    """Each RTD run's result, by its start."""
    path = f"/market/v1/studies/{demo}/runs/RTD/{{:%FT%TZ}}/result"
    return {
        start: api.ok("GET", path.format(start)) for start in intervals("RTD", START, START + HOUR)
    }


def frame(client, path, **query):
    reply = client.get(path, params={"format": "parquet", **query})
    return pl.read_parquet(io.BytesIO(reply.raise_for_status().content))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_both_clients_read_the_markets_prices(demo, results, point_clients_at):
    point_clients_at(demo)
    read = gridstatus.CAISO().get_lmp_real_time_5_min("2020-07-15 00:00", end="2020-07-15 01:00")
    assert len(read) == 12 * 73
    for row in read.to_dict("records"):
        bus = row["Location"].removeprefix("NODE_")
        cleared = results[row["Interval Start"].to_pydatetime()]["nodes"][bus]
        parts = [row[part] for part in ("Energy", "Congestion", "Loss", "GHG")]
        assert row["LMP"] == pytest.approx(cleared["lmp"][0], abs=5.1e-6)
        assert sum(parts) == pytest.approx(row["LMP"], abs=3e-5)
    named = gridstatus.CAISO().get_lmp("2020-07-15", "REAL_TIME_5_MIN", ["101", "NODE_313"])
    assert set(named["Location"]) == {"NODE_101", "NODE_313"}
    midnights = (datetime.fromisoformat(f"2020-07-{day}") for day in (15, 16))
    one = pycaiso.oasis.Node("313").get_lmps(*midnights, market="RTM").query("LMP_TYPE == 'LMP'")
    expected = [result["nodes"]["313"]["lmp"][0] for result in results.values()]
    assert list(one["MW"]) == pytest.approx(expected, abs=5.1e-6)


@pytest.mark.parametrize("market", ["RTD", "RTPD"])
def test_a_requirement_can_be_recomputed_from_public_reports(public, demo, market):
    """By BRQ005's mosaic formula, which shows that the reports label one interval alike."""

    def report(name):
        return frame(public, f"/studies/{demo}/reports/{name}", market=market).to_dicts()

    def by_component(name):
        return {(r["start"], r["area"], r["product"], r["component"]): r for r in report(name)}

    forecasts = {
        (r["run_start"], r["baa"]): r
        for r in report("forecasts")
        if r["interval_type"] == "advisory"
    }
    polynomials, histograms = by_component("polynomials"), by_component("histograms")
    enforced = {
        (r["start"], r["area"], r["product"]): r["requirement"] for r in report("ramp-constraints")
    }

    def fitted(key, component, x):
        terms = polynomials[*key, component]
        return terms["a"] * x**2 + terms["b"] * x + terms["c"]

    checked = set()
    for row in report("requirements"):
        key = row["start"], row["area"], row["product"]
        if row["area"] == "PASS_GROUP":
            assert enforced[key] == pytest.approx(row["requirement"], abs=1e-5)
        elif forecast := forecasts.get((row["run_start"], row["area"])):
            mosaic = histograms[*key, "net_demand"]["mw"] + sum(
                sign * (fitted(key, kind, forecast[kind]) - histograms[*key, kind]["mw"])
                for kind, sign in (("demand", 1), ("solar", -1), ("wind", -1))
            )
            assert row["raw"] == pytest.approx(fitted(key, "mosaic", mosaic), abs=1e-3)
            checked.add(key)
    assert len(checked) >= 3 * 2 * len(intervals(market, START, START + HOUR))


def test_nothing_public_names_a_resource_or_a_participant(api, public, demo):
    resources = api.ok("GET", f"/market/v1/studies/{demo}/resources")["items"]
    private = {resource[field] for resource in resources for field in ("id", "participant")} - {
        None
    }
    texts = [public.get(f"/studies/{demo}/reports/{name}?format=csv").text for name in PUBLIC]
    texts += [Oasis(public, demo).single(query.name, query.versions[-1]).text for query in QUERIES]
    everything = "".join(texts)
    assert len(private) > 100
    assert not [name for name in private if name in everything]


def test_cmri_has_a_participants_awards_tests_and_statement(api, demo, results):
    baa = api.ok("GET", f"/market/v1/studies/{demo}/baas")["items"][-1]
    resources = api.ok("GET", f"/market/v1/studies/{demo}/resources")["items"]
    own = {
        resource["id"] for resource in resources if resource["participant"] == baa["participant"]
    }
    cmri = f"/cmri/v1/studies/{demo}"
    with api.as_participant(baa["participant"]) as client:
        awards = frame(client, f"{cmri}/ramp-awards", market="RTD")
        ramps = frame(
            client,
            f"{cmri}/ramp-tests",
            start=START.isoformat(),
            snapshot="T-40",
            ramp_direction="Up",
        )
        statement = client.ok("GET", f"{cmri}/statements/2020-07-15")
    assert {
        (row["start"], row["resource"]): (row["fru"], row["frd"]) for row in awards.to_dicts()
    } == {
        (start, id_): (result["resources"][id_]["fru"][1], result["resources"][id_]["frd"][1])
        for start, result in results.items()
        for id_ in own
    }
    tested = api.ok("GET", f"/requirements/v1/studies/{demo}/sufficiency-tests/{START:%FT%TZ}")
    assert set(ramps["baa"]) == {baa["id"]}
    assert ramps["margin_mw"].to_list()[:4] == tested["baas"][baa["id"]]["ramp_up"]["margin_mw"]
    settled = f"/settlement/v1/studies/{demo}/statements/2020-07-15"
    assert statement == api.ok("GET", settled, params={"participant": baa["participant"]})
    assert statement["lines"]
