"""A study that follows the wall clock."""

from datetime import UTC, datetime

from flexramp import calendar
from flexramp.calendar import MINUTE, RUN_LEAD
from tests.simulation.systems import MASTER

CLOCK = "/simulation/v1/studies/{study}/wall-clock"


def catch_up(client, **request):
    now = datetime.now(UTC)
    client.request("PUT", CLOCK, {"following": True, **request})
    while datetime.fromisoformat((clock := client.request("GET", CLOCK))["next_time"]) <= now:
        for job in ticks(client):
            client.request("GET", job["url"], wait=0.2)
    return clock


def ticks(client):
    return client.request("GET", "/simulation/v1/jobs", study=client.study, finished=False)["items"]


def test_it_catches_up_in_order_past_steps_that_fail_and_then_waits(client):
    now = datetime.now(UTC)
    first = calendar.floor(now, 5) - 30 * MINUTE
    client.configure("requirements", {"fallback_percent": 2})
    client.post("master-file", MASTER)
    issued_at = first + 5 * MINUTE - RUN_LEAD["RTD"]
    demand = {"EAST": [200] * 9, "WEST": [210] * 9}
    hourly = {"start": calendar.floor(first, 60), "minutes": 60, "demand": demand}
    client.post("forecasts", [{"issued_at": issued_at, **hourly}])

    clock = catch_up(client, since=first - RUN_LEAD["RTD"] - MINUTE)

    runs = client.request("GET", "/market/v1/studies/{study}/runs", market="RTD")["items"]
    starts = sorted(datetime.fromisoformat(r["start"]) for r in runs if r["status"] == "solved")
    assert starts == [first + 5 * MINUTE * index for index in range(1, len(starts) + 1)]
    assert now - 5 * MINUTE < starts[-1] - RUN_LEAD["RTD"] <= datetime.now(UTC)
    failed = [failure for failure in clock["failures"] if failure["step"].startswith("RTD")]
    assert [datetime.fromisoformat(f["time"]) for f in failed] == [first - RUN_LEAD["RTD"]]
    assert "forecast" in failed[0]["message"]

    stopped = client.request("PUT", CLOCK, {"following": False})
    assert (stopped["next_time"], stopped["time"] >= clock["time"]) == (None, True)
    assert catch_up(client)["time"] >= stopped["time"]
    assert ticks(client)
    client.request("PUT", CLOCK, {"following": False})


def test_it_does_not_catch_up_on_years(api, study):
    reply = api.put(
        CLOCK.format(study=study), json={"following": True, "since": "2020-01-01T00:00Z"}
    )
    assert (reply.status_code, reply.json()["faults"][0]["place"]) == (422, "since")
    assert api.ok("GET", CLOCK.format(study=study))["following"] is False
