"""Today's code keeps what every release promised."""

import json
from copy import deepcopy
from importlib.metadata import version

import pytest

from tests.release.breaks import breaks
from tests.release.promises import PROMISED, STUDY, read
from tests.release.surface import lost, surface
from tests.support import descriptions

each_release = pytest.mark.parametrize("release", sorted(PROMISED.glob("*")), ids=lambda p: p.name)


def test_this_release_is_on_record():
    assert (PROMISED / version("flexramp")).is_dir()


@each_release
def test_routes(release):
    today = descriptions.load()
    for service, promised in read(release / "openapi.json.gz").items():
        assert breaks(promised, today[service]) == []


@each_release
def test_names_flags_and_settings(release):
    assert list(lost(json.loads((release / "surface.json").read_text()), surface())) == []


def as_far_as(old, new):
    """`new` without the fields that it has gained since `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: as_far_as(old[name], new[name]) for name in new.keys() & old.keys()}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(as_far_as, old, new))
    return new


@each_release
def test_a_stored_study_opens_whole(api, release):
    path = f"/simulation/v1/studies/{STUDY}"
    api.ok("PUT", f"{path}/archive", content=(release / "study.zip").read_bytes())
    recorded = read(release / "replies.json.gz")
    assert len(recorded) > 50
    for each in recorded:
        reply = api.request(**each["request"]).raise_for_status().json()
        assert as_far_as(each["reply"], reply) == each["reply"], each["request"]
    api.ok("DELETE", path)


def schema(document, name):
    return document["components"]["schemas"][name]


def clear(document):
    return document["paths"]["/market/v1/clear"]["post"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d["paths"].pop("/market/v1/clear"), "is gone"),
        (lambda d: clear(d)["x-roles"].remove("participant"), "closed to participant"),
        (lambda d: clear(d)["parameters"][0].update(required=True), "now required"),
        (lambda d: clear(d)["responses"].pop("200"), "no longer answers 200"),
        (lambda d: schema(d, "ProblemFault")["properties"].pop("place"), "place is gone"),
        (
            lambda d: schema(d, "ProblemFault")["properties"]["place"].update(type="number"),
            "is number",
        ),
        (lambda d: schema(d, "RunRequest")["properties"]["market"]["enum"].pop(), "fewer values"),
        (lambda d: schema(d, "ProblemFault")["properties"].update(hint={"type": "string"}), None),
        (lambda d: schema(d, "RunRequest")["properties"]["market"]["enum"].append("DAM"), None),
    ],
)
def test_a_break_is_noticed_and_an_addition_is_not(change, message):
    changed = deepcopy(today := descriptions.load()["market"])
    change(changed)
    found = breaks(today, changed)
    assert any(message in each for each in found) if message else found == []


def test_a_lost_flag_or_a_new_need_is_noticed():
    changed = deepcopy(today := surface())
    changed["flexramp clear"]["takes"].remove("--json")
    changed["flexramp_market.clear"]["needs"].append("solver")
    del changed["flexramp.Client.post"]
    assert sorted(lost(today, changed)) == [
        "flexramp clear lost --json",
        "flexramp.Client.post is gone",
        "flexramp_market.clear needs solver",
    ]
