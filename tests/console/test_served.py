"""What the console's routes give, and to whom, with no browser."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from flexramp_publication.api.console import EXPLAINING
from flexramp_publication.console.layout import place

START = "2020-07-15T07:00:00Z"
PUBLIC = {
    "market": {"date": "2020-07-15"},
    "timeline": {"date": "2020-07-15"},
    "grid": {"version": 1},
    "interval": {"start": START},
    "explanation": {"start": START, "node": "101"},
}


def test_the_page_has_a_strict_policy_and_only_its_own_files_are_served(api):
    with api.anonymous() as public:
        for path in ("/", "/console/network?study=x", "/console/static/views/market.js"):
            policy = public.get(path).raise_for_status().headers["Content-Security-Policy"]
            assert "default-src 'none'" in policy
            assert "require-trusted-types-for 'script'" in policy
            assert "unsafe" not in policy
        for path in ("nothing", "static/pages.py", "static/%2e%2e/pages.py", "static/views"):
            assert public.get(f"/console/{path}").status_code == 404


def test_an_unpublished_study_is_as_if_absent_except_to_staff(api, demo_archive):
    study = "unpublished-demo"
    api.ok("PUT", f"/simulation/v1/studies/{study}/archive", content=demo_archive.read_bytes())
    api.ok("PUT", f"/simulation/v1/studies/{study}", json={"published": False})
    with api.anonymous() as public, api.as_participant("AREA1_UTILITY") as participant:
        for client, status in ((public, 404), (participant, 404), (api, 200)):
            assert (study in client.get("/console/data/session").text) == (client is api)
            for name, query in PUBLIC.items():
                assert (
                    client.get(f"/console/data/{study}/{name}", params=query).status_code == status
                )


def test_only_two_public_explanations_are_made_at_once(api, demo):
    path, query = f"/console/data/{demo}/explanation", PUBLIC["explanation"]
    with api.anonymous() as public:
        with EXPLAINING, EXPLAINING:
            assert public.get(path, params=query).status_code == 503
        # One that is refused by the market gives up its turn too.
        for node, status in (("none", 404), ("none", 404), ("101", 200)):
            assert public.get(path, params=query | {"node": node}).status_code == status


def test_awards_are_only_the_callers_own(api, demo):
    path, day = f"/console/data/{demo}/awards", {"date": "2020-07-15"}
    everyone = api.ok("GET", path, params=day)["resources"]
    other = next(row for row in everyone if row["participant"] != "AREA1_UTILITY")
    with api.anonymous() as public, api.as_participant("AREA1_UTILITY") as own:
        assert public.get(path, params=day).status_code == 401
        assert own.get(path, params=day | {"participant": other["participant"]}).status_code == 404
        found = own.ok("GET", path, params=day | {"resource": other["resource"]})
    assert (found["intervals"], found["participants"]) == ([], [])
    assert {row["participant"] for row in found["resources"]} == {"AREA1_UTILITY"}


def test_a_lattice_with_no_coordinates_is_laid_out_as_a_lattice():
    true = np.array([(row, column) for row in range(20) for column in range(20)])
    ends = np.array(sorted(KDTree(true).query_pairs(1)))
    points, is_map = place(np.full((400, 2), np.nan), ends)
    apart = [np.linalg.norm(each[:, None] - each, axis=2).ravel() for each in (points, true)]
    assert not is_map
    assert np.corrcoef(*apart)[0, 1] > 0.98


def test_coordinates_make_a_map_with_north_up_even_across_the_180th_meridian():
    degrees = np.array([(179, -40), (-179, -40), (179, -38), (np.nan, np.nan)])
    (west, east, north, unplaced), is_map = place(degrees, np.array([(0, 1), (0, 2), (2, 3)]))
    assert is_map
    assert (east - west)[0] / (west - north)[1] == pytest.approx(np.cos(np.radians(39)), abs=0.03)
    assert 0 < np.linalg.norm(unplaced - north) < 0.1


@pytest.mark.parametrize("count", [2, 3, 50])
def test_nodes_with_no_lines_do_not_hide_one_another(count):
    points, _ = place(np.zeros((count, 2)), np.zeros((0, 2), dtype=int))
    assert KDTree(points).query(points, 2)[0][:, 1].min() > 0.01
