"""The views that need no key, in a browser, against the plain reports."""

from datetime import datetime, timedelta
from statistics import fmean

import pytest
from playwright.sync_api import expect
from pytest import approx  # noqa: PT013

from tests.console.studies import run_texas
from tests.console.tab import number
from tests.publication import seed

#: The interval from 00:15 Pacific in the demo's hour.
SECOND = "2020-07-15T07:15:00Z"
CENT, TENTH = 0.00501, 0.0501


def report(api, study, name, **filters):
    path = f"/studies/{study}/reports/{name}"
    return api.ok("GET", path, params={"limit": 100_000, **filters})["items"]


def at(rows, start):
    return [row for row in rows if row["start"] == start]


def test_the_market_day_agrees_with_the_reports(tab, api, demo):
    tab.open("market", study=demo)
    ramp = report(api, demo, "ramp-constraints", market="RTPD", area="PASS_GROUP", product="FRU")
    assert tab.figure("Mean FRU required") == approx(
        fmean(r["requirement"] for r in ramp), abs=TENTH
    )

    title, lines = tab.read_off("Requirements and realised errors", "Home", "ArrowRight")
    assert title == "00:15–00:30 PDT, MW"
    assert number(lines["FRU required"]) == approx(at(ramp, SECOND)[0]["requirement"], abs=TENTH)

    # The ramp of 00:15 is held for the error of 00:30, which RTD shows in three parts.
    def net(market, kind, minute):
        rows = report(api, demo, "forecasts", market=market, interval_type=kind)
        rows = at(rows, f"2020-07-15T07:{minute}:00Z")
        return sum(row["demand"] - (row["solar"] or 0) - (row["wind"] or 0) for row in rows)

    errors = [
        net("RTD", "binding", minute) - net("RTPD", "advisory", 30) for minute in (30, 35, 40)
    ]
    shown = [number(part) for part in lines["Realised error"].split(" to ")]
    assert shown == approx([min(errors), max(errors)], abs=TENTH)

    _, lines = tab.read_off("Awards", "Home", "ArrowRight")
    assert number(lines["FRU awarded"]) == approx(at(ramp, SECOND)[0]["award"], abs=TENTH)
    lmps = [
        row["lmp"]
        for row in at(report(api, demo, "lmps", market="RTPD", node_type="pnode"), SECOND)
    ]
    _, lines = tab.read_off("Energy prices", "Home", "ArrowRight")
    assert number(lines["LMP mean"]) == approx(fmean(lmps), abs=CENT)

    saved = tab.csv()
    assert [row["start"] for row in saved[:2]] == [
        "2020-07-15T00:00:00-07:00",
        "2020-07-15T00:15:00-07:00",
    ]
    assert float(saved[1]["lmp_max"]) == max(lmps)

    tab.read_off("Energy prices", "Home", "ArrowRight")
    tab.page.keyboard.press("Enter")
    expect(tab.card("Map").locator("output")).to_have_text("00:15–00:30 PDT")
    tab.page.go_back()
    expect(tab.page.locator("h1")).to_have_text("Market")


@pytest.fixture(scope="session")
def clock_changes(api, server):
    study = api.new_study("clock-changes")
    with server.runtime.engine.begin() as db:
        seed.market_results(db, study)
    return study


def test_times_are_pacific_on_the_days_when_the_clock_changes(tab, clock_changes):
    tab.open("market", study=clock_changes, date=seed.LONG_DAY)
    starts = [datetime.fromisoformat(row["start"]) for row in tab.csv()]
    assert starts == seed.intervals("RTPD", *seed.day(seed.LONG_DAY))
    assert [start.hour for start in starts[::4]] == [0, 1, 1, *range(2, 24)]
    assert tab.read_off("Awards", "Home", *["ArrowRight"] * 7)[0] == "01:45 PDT–01:00 PST, MW"
    assert tab.read_off("Awards", "ArrowRight")[0] == "01:00–01:15 PST, MW"
    ticks = tab.card("Awards").locator("text.time")
    assert ticks.all_text_contents() == [f"{hour % 24:02}:00" for hour in range(0, 25, 3)]
    first, second, third = (float(ticks.nth(n).get_attribute("x")) for n in range(3))
    assert (second - first) / (third - second) == approx(4 / 3)
    # PACE fails FRU throughout.
    title, lines = tab.read_off("Pass groups", "ArrowDown", "ArrowDown")
    assert (title, list(lines)) == ("FRU, PACE, 00:00–00:15 PDT", ["Failed: procures alone"])

    tab.choose("Trade date", str(seed.SHORT_DAY))
    assert tab.read_off("Awards", "Home", *["ArrowRight"] * 7)[0] == "01:45 PST–03:00 PDT, MW"
    assert len(tab.csv()) == timedelta(hours=23) / seed.LENGTH["RTPD"]


def test_the_network_gives_prices_limits_and_reasons_and_nothing_private(tab, api, demo):
    replies = []
    tab.page.on("response", lambda reply: "/data/" in reply.url and replies.append(reply))
    tab.open("network", study=demo, market="RTD")
    tab.page.get_by_label("Interval", exact=True).first.focus()
    for _ in range(3):
        tab.page.keyboard.press("ArrowRight")
    assert tab.settle().query["start"] == SECOND

    nodal = {"market": "RTD", "node_type": "pnode"}
    lmps = {r["node"]: r["lmp"] for r in at(report(api, demo, "lmps", **nodal), SECOND)}
    frumps = {r["node"]: r["frump"] for r in at(report(api, demo, "ramp-prices", **nodal), SECOND)}
    saved = {row["node"]: (float(row["lmp"]), float(row["frump"])) for row in tab.csv("Prices CSV")}
    assert saved == {node: (lmp, frumps[node]) for node, lmp in lmps.items()}

    tab.page.get_by_label("Search Nodes").fill("309")
    tab.click("button", "309")
    explained = tab.card("Explanation").locator("details[open]")
    assert number(explained.locator("summary b").inner_text()) == approx(lmps["309"], abs=CENT)
    terms = [number(text) for text in explained.locator(".terms b").all_inner_texts()]
    assert sum(terms) == approx(lmps["309"], abs=len(terms) * CENT)

    master = api.ok("GET", f"/market/v1/studies/{demo}/master-file")
    private = {r[field] for r in master["resources"] for field in ("id", "participant")} - {None}
    sent = " ".join(reply.text() for reply in replies)
    assert "marginal" in sent
    assert not [name for name in private if name in sent]

    before = tab.card("Explanation").inner_text()
    assert tab.reload().card("Explanation").inner_text() == before


PIXELS = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const words = new Uint32Array(data.buffer), found = {};
  const colours = { dearest: 0xff25e7fd, cheapest: 0xff540144, FRU: 0xff005ed5 };
  for (const [name, colour] of Object.entries(colours)) {
    const at = words.findIndex((word, n) => word === colour && words[n + canvas.width] === colour);
    found[name] = at < 0 ? null : { x: at % canvas.width, y: Math.floor(at / canvas.width) + 1 };
  }
  return found;
}"""


def test_the_map_colours_by_price_and_marks_the_lines_of_a_scenario(tab, odd):
    """In MKT001 a line binds in the FRU scenario, and FRUMP is $30 and $0 at its ends."""
    tab.open("network", study=odd, market="RTD", price="frump")
    canvas = tab.page.locator("canvas")
    found = canvas.evaluate(PIXELS)
    for end, price in (("dearest", "30.00 $/MWh"), ("cheapest", "0.00 $/MWh")):
        canvas.click(position=found[end])
        assert tab.settle().card("Explanation").locator("summary b").first.inner_text() == price
    assert found["FRU"]
    assert ["FRU", "150.0"] in [[row[1].strip(), row[2]] for row in tab.rows("Binding limits")]
    tab.choose("Binding lines", "FRD")
    assert canvas.evaluate(PIXELS)["FRU"] is None


def test_a_grid_of_2000_nodes_is_laid_out_zoomed_and_explained(tab, api, study):
    run_texas(api, study)
    lmps = {row["node"]: row["lmp"] for row in report(api, study, "lmps", node_type="pnode")}
    tab.open("network", study=study, market="RTD")
    assert max(lmps.values()) > min(lmps.values()) + 1
    assert "2,000 nodes, laid out by their lines" in tab.text
    assert tab.page.locator("main *").count() < 500

    tab.click("button", "LMP ($/MWh)")
    dearest, _, price, *_ = tab.rows("Nodes")[0]
    assert number(price) == approx(max(lmps.values()), abs=CENT)
    # Found by name, it is brought to the middle, with room enough to click it among the others.
    tab.click("button", dearest)
    canvas = tab.page.locator("canvas")
    canvas.hover()
    expect(tab.card("Map").locator(".tooltip strong")).to_have_text(dearest)
    shown = tab.card("Explanation").locator("summary b").first.inner_text()
    assert number(shown) == approx(lmps[dearest], abs=CENT)


def test_the_sufficiency_margins_are_the_last_snapshot_of_each_hour(tab, api, demo):
    rows = report(api, demo, "sufficiency-results", trade_date="2020-07-15")
    # The snapshots' names sort latest first.
    last = {}
    for row in sorted(rows, key=lambda row: row["snapshot"]):
        last.setdefault(row["start"][:13], row["snapshot"])
    latest = [row for row in rows if row["snapshot"] == last[row["start"][:13]]]
    assert len(set(last.values())) > 1

    tab.open("sufficiency", study=demo)
    assert [float(row["margin"]) for row in tab.csv()] == [row["margin"] for row in latest]
    ramp_up = [row for row in latest if (row["test"], row["direction"]) == ("ramp", "up")]
    assert tab.figure("Least ramp up margin") == approx(
        min(r["margin"] for r in ramp_up), abs=TENTH
    )

    tab.choose("BAA", "AREA2").click("radio", "T-75")
    title, lines = tab.read_off("Margins", "ArrowRight", "ArrowRight")
    filters = {"baa": "AREA2", "snapshot": "T-75", "test": "ramp", "direction": "up"}
    [expected] = at(report(api, demo, "sufficiency-results", **filters), SECOND)
    assert title == "AREA2, Ramp up, 00:15–00:30 PDT"
    assert number(lines["Margin"]) == approx(expected["margin"], abs=TENTH)


def test_an_empty_view_says_what_to_do(tab, api, demo, study):
    assert "flexramp simulate" in tab.open("market", study=study).text
    assert "No RTPD prices on 2021-01-01" in tab.open("network", study=demo, date="2021-01-01").text
    assert "73 nodes" in tab.click("link", "Go to its last day").text
    assert "needs a key" in tab.open("statement", study=demo).text

    api.ok("PUT", f"/simulation/v1/studies/{study}", json={"published": False})
    assert "no published study" in tab.open("market", study=study).text
    assert "no results yet" in tab.sign_in(api.key).text
    assert (
        "Mean FRU" in tab.open("market", study=demo, date="2020-02-31", market="x", start="y").text
    )
