def test_a_study_is_created_listed_and_deleted(api):
    path = "/simulation/v1/studies/short-lived"
    assert api.ok("PUT", path, json={"description": "one"})["published"] is False
    assert api.ok("PUT", path)["description"] == "one"
    listed = [study["id"] for study in api.ok("GET", "/simulation/v1/studies")["items"]]
    assert {"live", "short-lived"} <= set(listed)
    assert api.delete(path).status_code == 204
    assert api.get(path).status_code == 404


def test_live_cannot_be_deleted(api):
    assert api.delete("/simulation/v1/studies/live").status_code == 409
