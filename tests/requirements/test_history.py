"""Taking history in, by document and by table, and backtests on it."""

import gzip
import json
from datetime import datetime, timedelta
from xml.etree import ElementTree

import numpy as np
import pytest

from flexramp.errors import InputError
from flexramp_requirements import backtest
from tests.requirements.histories import MIDNIGHT, arrays, history, stretch

HEADER = "time,baa,load_forecast,load_actual"


def table(forecast, actual, start=MIDNIGHT, minutes=15):
    names = [f"{c}_{kind}" for kind in ("forecast", "actual") for c in ("demand", "solar", "wind")]
    rows = (
        ",".join([(start + timedelta(minutes=minutes * i)).isoformat(), *map(str, row)])
        for i, row in enumerate(np.vstack([forecast, actual]).T.tolist())
    )
    return "\n".join([",".join(["time", *names]), *rows])


@pytest.fixture
def url(study):
    return f"/requirements/v1/studies/{study}"


def errors(api, url, market="RTD", day="2020-07-15", **query):
    return api.ok("GET", f"{url}/errors", params={"trade_date": day, "market": market, **query})


def test_errors_from_the_values_that_runs_used(api, url):
    lines = [
        "time,load_binding,load_rtd_advisory,load_rtpd_advisory,"
        "wind_binding,wind_rtd_advisory,wind_rtpd_advisory",
        "2020-07-15 00:00,110,100,105,20,20,10",
        "2020-07-15 00:05,120,125,,10,15,",
        "2020-07-15 00:10,100,101,,30,20,",
    ]
    api.ok("POST", f"{url}/history", params={"baa": "A"}, content="\n".join(lines))
    assert errors(api, url)["up"][:4] == [10, 0, -11, None]
    # Net demand is 90, 110 and 70 against 95.
    quarters = errors(api, url, "RTPD")
    assert (quarters["up"][:2], quarters["down"][:2]) == ([15, None], [-25, None])


def test_gaps_duplicates_clock_changes_and_growth_are_reported(api, url):
    first = datetime.fromisoformat("2020-10-31T07:00:00Z")
    rows = [
        f"{first + timedelta(minutes=15 * i)},A,100,{100 + i},1,1,{50 if i < 96 else 80}"
        for i in [*range(10), 9, *range(12, 196)]
    ]
    body = "\n".join([HEADER + ",solar_forecast,solar_actual,solar_capacity", *reversed(rows)])
    reply = api.ok("POST", f"{url}/history", content=gzip.compress(body.encode()))
    (found,) = reply["baas"]
    assert (found["rtd_errors"], found["rtpd_errors"], found["duplicates"]) == (0, 194, 1)
    assert found["gaps"] == [{"start": "2020-10-31T09:30:00Z", "end": "2020-10-31T10:00:00Z"}]
    assert found["clock_change_days"] == ["2020-11-01"]
    change = {"trade_date": "2020-11-01", "kind": "solar", "from_mw": 50, "to_mw": 80}
    assert found["capacity_changes"] == [change]
    assert "no wind" in reply["notices"][0]
    assert api.ok("GET", f"{url}/history")["baas"] == [found | {"duplicates": 0}]
    assert errors(api, url, "RTPD", "2020-11-01")["up"] == list(range(96, 196))


def test_both_hours_of_a_clock_change_have_the_fit_of_their_clock_hour(api, url):
    first = datetime.fromisoformat("2020-10-02T00:00:00-07:00")
    api.ok("POST", f"{url}/history", json={"baas": [stretch("A", *arrays(32), first)]})

    def samples(day):
        api.wait(api.ok("POST", f"{url}/fits", json={"trade_date": day, "markets": ["RTD"]}))
        fits = api.ok("GET", f"{url}/fits", params={"trade_date": day})["items"]
        return fits, [fit["samples"] // 12 for fit in fits]

    fits, counts = samples("2020-11-01")
    assert counts == [30] * 25
    assert fits[1]["up"] == fits[2]["up"] != fits[3]["up"]
    assert samples("2020-11-02")[1] == [31, 32] + [31] * 22


def test_posting_again_changes_nothing_and_a_correction_leaves_the_rest(api, url):
    body = f"{HEADER}\n2020-07-15 00:00,A,100,101\n2020-07-15 00:05,A,100,102"
    assert [api.ok("POST", f"{url}/history", content=body)["days_stored"] for _ in "12"] == [1, 0]
    api.ok("POST", f"{url}/history", content=f"{HEADER}\n2020-07-15 00:05,A,100,107")
    assert errors(api, url, area="A")["up"][:3] == [1, 7, None]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (f"{HEADER}\n2020-07-15 00:00,A,1,2\n2020-07-15 00:00,A,1,3", ["row 3", "row 2 gives 2"]),
        (f"{HEADER}\n2020-07-15 00:00,A,1,2\n2020-07-15 00:07,A,1,3", ["7 minutes apart"]),
        (f"{HEADER}\n2020-07-15 00:01,A,1,2", ["row 2", "not the start"]),
        (f"{HEADER}\n2020-11-01 01:30,A,1,2", ["row 2", "ambiguous"]),
        (f"{HEADER}\n2020-07-15 00:00,A,x,2", ["row 2", "'x'"]),
        (f"{HEADER}\n2020-07-15 00:00,EIM_AREA,1,2", ["group of BAAs"]),
        (f"{HEADER},wind_actual\n2020-07-15 00:00,A,1,2,3", ["wind_forecast", "missing"]),
        ("time,load_forecast\n2020-07-15 00:00,1", ["load_actual", "name the BAA"]),
        (HEADER, ["no rows"]),
        (
            '{"baas": [{"id": "A", "start": "2020-07-15T00:00", "actual": {"demand": [1]}}]}',
            ["forecast"],
        ),
    ],
)
def test_bad_history_is_refused_whole(api, url, body, words):
    reply = api.post(f"{url}/history", content=body)
    assert reply.status_code == 422
    assert all(word in reply.text for word in words), reply.text
    assert api.get(f"{url}/history").status_code == 404


def test_a_few_rows_over_centuries_are_refused(api, url):
    times = ("1980-01-01 00:00", "1980-01-01 00:05", "2190-01-01 00:00")
    body = "\n".join([HEADER, *(f"{time},A,1,2" for time in times)])
    assert api.post(f"{url}/history", content=body).status_code == 413


def test_the_histograms_score_is_that_of_a_plain_rolling_percentile():
    forecast, actual = arrays(20, minutes=15)
    error = (np.array([1, -1, -1]) @ (actual - forecast)).reshape(20, 24, 4)
    bands = [np.quantile(error[d - 10 : d], [0.975, 0.025], axis=(0, 2)) for d in range(10, 20)]
    high, low = np.array(bands).transpose(1, 0, 2)[..., None]
    later = error[10:]
    losses = [
        np.maximum(q * (later - v), (q - 1) * (later - v)) for q, v in ((0.975, high), (0.025, low))
    ]
    known = {"baas": [stretch("A", forecast, actual, MIDNIGHT, 15)]}
    score = backtest(known, window_days=10, methods=["histogram"]).methods["histogram"]
    assert (score.coverage_up, score.coverage_down) == (
        (later <= high).mean(),
        (later >= low).mean(),
    )
    assert (score.mean_up_mw, score.mean_down_mw) == pytest.approx((high.mean(), -low.mean()))
    assert score.pinball_loss == pytest.approx(np.mean(losses))
    assert [row.pinball_loss for row in score.by_hour] == pytest.approx(np.mean(losses, (0, 1, 3)))


def test_calibrated_keeps_its_coverage_when_errors_double():
    forecast, actual = arrays(90, minutes=15, memory=0.95)
    actual[:, 50 * 96 :] += (actual - forecast)[:, 50 * 96 :]
    known = {"baas": [stretch("A", forecast, actual, MIDNIGHT, 15)]}
    scores = backtest(known, window_days=40).methods
    ours, mosaic = scores["calibrated"], scores["mosaic"]
    assert (ours.coverage_up, ours.coverage_down) == pytest.approx((0.975, 0.975), abs=0.005)
    assert mosaic.coverage_up < 0.95
    assert ours.pinball_loss < 0.7 * mosaic.pinball_loss


@pytest.mark.parametrize("quarter", [40, -4], ids=["in the day", "just before its midnight"])
def test_a_backtest_never_sees_the_future(quarter):
    forecast, actual = arrays(27, minutes=15, memory=0.9)
    cut, known_at = 26 * 96 + quarter, quarter + 5

    def up(changed_from):
        changed = actual * (1 + (np.arange(27 * 96) >= changed_from))
        known = {"baas": [stretch("A", forecast, changed, MIDNIGHT, 15)]}
        return {m: s.up_mw for m, s in backtest(known, window_days=26, series=True).methods.items()}

    before, after = up(10**9), up(cut)
    for method in ("mosaic", "histogram"):
        # The day's last hour may use that of the day before, which is known by then.
        unmoved = slice(96 + min(quarter, 0))
        assert before[method][unmoved] == after[method][unmoved]
    assert before["calibrated"][:known_at] == after["calibrated"][:known_at]
    assert before["calibrated"][known_at] != after["calibrated"][known_at]


def test_command_route_and_job_give_the_same_scores(api, cli, url, tmp_path):
    body = table(*arrays(10, minutes=15))
    (path := tmp_path / "history.csv").write_text(body)
    done = cli("backtest", path, "--window-days", 8, "--json", "--chart", tmp_path / "chart.svg")
    scores = json.loads(done.stdout)["methods"]
    assert list(scores) == ["histogram", "mosaic", "calibrated"]
    query = {"window_days": 8}
    assert (
        api.ok("POST", "/requirements/v1/backtest", content=body, params=query)["methods"] == scores
    )
    api.ok("POST", f"{url}/history", content=body, params={"baa": "A"})
    assert (
        api.wait(api.ok("POST", f"{url}/backtests", json=query | {"lead": 5}))["result"]["methods"]
        == scores
    )
    chart = api.post("/requirements/v1/backtest", content=body, params=query | {"format": "svg"})
    assert chart.text == (tmp_path / "chart.svg").read_text()
    assert len(ElementTree.fromstring(chart.text).findall(".//{*}polyline")) == 15


def test_a_backtest_needs_more_than_its_window():
    with pytest.raises(InputError, match=r"covers 3 trade dates.*--window-days"):
        backtest({"baas": [history(days=3)]})
    with pytest.raises(InputError, match="no RTD errors: it has no 5-minute interval"):
        backtest({"baas": [history(days=3, minutes=15)]}, market="RTD")


@pytest.mark.parametrize(("minutes", "lead"), [(5, 4), (15, 5), (60, 8)])
def test_a_backtest_waits_for_an_actual_value_to_be_measured(minutes, lead):
    known = {"baas": [history(days=2, minutes=minutes)]}
    assert backtest(known, window_days=1, methods=["histogram"]).lead == lead
