"""All that a study has produced, to compare with another study's."""

from polars.testing import assert_frame_equal

PUBLIC = ("lmps", "ramp-prices", "shadow-prices", "requirements", "pass-groups", "net-transfers")
PRIVATE = ("schedules", "ramp-awards", "movements", "prices")


def results(client):
    """Data frames and documents by name. Each version of a run or statement is among them."""

    def listed(path, **query):
        return client.request("GET", path, limit=100_000, **query)["items"]

    found = {name: client.report(name) for name in PUBLIC}
    for name in PRIVATE:
        found[f"cmri {name}"] = client.cmri(name, interval_type=["binding", "advisory"])
    runs = listed("/market/v1/studies/{study}/runs", all_versions=True)
    found["runs"] = [run | {"clear_seconds": None} for run in runs]
    path = "/settlement/v1/studies/{study}/statements"
    found["statements"] = [
        client.request(
            "GET",
            f"{path}/{header['trade_date']}",
            participant=header["participant"],
            version=header["version"],
        )
        | {"created_at": None}
        for header in listed(path)
    ]
    return found


def assert_same(found, expected):
    for name, value in expected.items():
        assert len(value), f"there are no {name} to compare"
        if isinstance(value, list):
            assert found[name] == value, name
        else:
            assert_frame_equal(found[name], value, check_exact=True)
