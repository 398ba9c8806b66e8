"""Every route, with another participant's key."""

import re

import pytest

from tests.simulation.systems import START
from tests.support.descriptions import operations

OPEN_TO_PARTICIPANTS = [o for o in operations() if {"participant", "public"} & set(o.roles)]
READS = [o for o in OPEN_TO_PARTICIPANTS if o.method == "GET" and "{study}" in o.path]
THEIRS = {
    "participant": "SC-EAST",
    "as_participant": "SC-EAST",
    "ba": "SC-EAST",
    "resource": "SC-EAST-COAL",
    "id": "SC-EAST-COAL",
}


@pytest.fixture(scope="module")
def west(api):
    with api.as_participant("SC-WEST") as client:
        yield client


def said(reply):
    """Without what differs between any two replies, or suggests one's own resource."""
    return reply.status_code, re.sub(
        r'"request_id":"\w+"|[.?]|; did you mean .SC-WEST-\w+.', "", reply.text
    )


def test_no_reply_holds_another_participants_data(api, west, small_study):
    with_own = []
    with api.anonymous() as anyone:
        for operation in READS:
            request = operation.request(small_study, node="A", interval_type="binding")
            assert "SC-" not in anyone.request(**request).text, operation
            reply = west.request(**request)
            assert reply.status_code < 500, operation
            assert "SC-EAST" not in reply.text, operation
            with_own += [operation] if "SC-WEST" in reply.text else []
    # The marks would show, if they leaked.
    assert len(with_own) >= 20, [str(o) for o in READS if o not in with_own]


def test_asking_for_anothers_data_is_like_asking_for_nobodys(west, small_study):
    asked = 0
    for operation in READS:
        for name in THEIRS.keys() & operation.query.keys():
            real, absent = THEIRS[name], THEIRS[name].replace("EAST", "NONE")
            first, second = (
                west.request(**operation.request(small_study, **{name: value}))
                for value in (real, absent)
            )
            status, text = said(second)
            assert said(first) == (status, text.replace(absent, real)), (operation, name)
            assert real not in first.text or first.is_client_error, (operation, name)
            asked += 1
    assert asked >= 25


def test_anothers_baa_is_refused_or_left_out(west, small_study):
    start = START.strftime("%Y-%m-%dT%H:%M:%SZ")
    plans = f"/market/v1/studies/{small_study}/resource-plans"
    assert "SC-EAST" not in west.get(plans, params={"start": start, "baa": "EAST"}).text
    tests = west.ok("GET", f"/requirements/v1/studies/{small_study}/sufficiency-tests/{start}")
    assert list(tests["baas"]) == ["WEST"]
    what_if = f"/requirements/v1/studies/{small_study}/what-if"
    assert west.post(what_if, json={"start": start, "baa": "WEST"}).is_success
    assert west.post(what_if, json={"start": start, "baa": "EAST"}).status_code in (403, 404)


@pytest.mark.parametrize(
    ("kind", "item"),
    [
        ("bids", {"resource": "SC-EAST-COAL", "bid": [{"mw": 260, "price": 1}]}),
        ("base-schedules", {"resource": "SC-EAST-COAL", "mw": 1}),
        ("outages", {"resource": "SC-EAST-COAL"}),
        ("outages", {"branch": "AB"}),
        ("derates", {"resource": "SC-EAST-COAL", "max_mw": 1}),
        ("manual-dispatches", {"resource": "SC-EAST-COAL", "mw": 1}),
        ("contingency-periods", {"baa": "EAST"}),
    ],
)
def test_nobody_submits_for_another(api, west, study, small_study, kind, item):
    master = api.ok("GET", f"/market/v1/studies/{small_study}/master-file")
    api.ok("PUT", f"/market/v1/studies/{study}/master-file", json=master)
    path, body = f"/market/v1/studies/{study}/{kind}", [{**item, "start": START.isoformat()}]
    assert west.post(path, json={"items": body}).is_client_error
    assert api.ok("GET", path)["items"] == []
    api.ok("POST", path, json={"items": body})


def test_a_job_and_its_result_belong_to_who_asked(api, west):
    (clearings,) = (o for o in operations() if o.path == "/market/v1/clearings")
    job = west.request(**clearings.request(None)).json()
    assert west.wait(job)["result"]
    with api.as_participant("SC-EAST") as east:
        assert east.get(job["url"]).status_code == 404
        assert east.post(job["url"] + "/cancel").status_code == 404
        assert east.post(job["url"] + "/retry").status_code == 404
        assert east.ok("GET", "/market/v1/jobs")["items"] == []
    assert api.ok("GET", job["url"])["result"]
