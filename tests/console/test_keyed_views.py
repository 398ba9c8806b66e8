"""The views that need a key, in a browser, against the services' own routes."""

from playwright.sync_api import expect
from pytest import approx  # noqa: PT013

from flexramp import keys
from tests.console.studies import ODD
from tests.console.tab import number

OWNER = "AREA1_UTILITY"


def views(tab):
    return tab.page.locator("nav a").all_inner_texts()


def test_a_key_opens_its_own_views_until_it_is_revoked(tab, api, server, demo):
    tab.open("awards", study=demo)
    assert views(tab) == ["Market", "Network", "Sufficiency"]
    tab.click("button", "Use a key")
    tab.page.get_by_label("Key", exact=True).fill("frk_unknown")
    tab.page.keyboard.press("Enter")
    expect(tab.page.get_by_role("alert")).to_have_text("That key is unknown or revoked.")
    tab.page.keyboard.press("Escape")

    with api.as_participant(OWNER) as own:
        path = f"/cmri/v1/studies/{demo}/ramp-awards"
        awards = own.ok("GET", path, params={"market": "RTPD", "limit": 100_000})["items"]
    tab.sign_in(own.key)
    assert views(tab)[3:] == ["Awards", "What-if", "Statement"]
    for product in ("fru", "frd"):
        mwh = sum(row[product] for row in awards) / 4
        assert tab.figure(f"{product.upper()} awarded") == approx(mwh, abs=0.0501)
    assert {row[1] for row in tab.rows("Resources")} == {OWNER}
    assert len(tab.csv()) == len(awards)
    assert "needs an operator's key" in tab.open("jobs").text

    with server.runtime.engine.begin() as db:
        keys.revoke(db, keys.id_of(own.key))
    assert "needs a key" in tab.open("awards", study=demo).text
    assert tab.page.evaluate("sessionStorage.length + localStorage.length") == 0


def test_a_statement_line_opens_into_its_trace(tab, api, odd):
    with api.as_participant("UTILITY") as own:
        statement = own.ok("GET", f"/cmri/v1/studies/{odd}/statements/2026-06-01")
    tab.open("statement", study=odd).sign_in(own.key)
    totals = {total["charge_code"]: float(total["amount"]) for total in statement["totals"]}
    assert {code: number(amount) for code, _, amount in tab.rows("Totals")} == totals
    assert {"7077", "energy"} <= set(totals)

    root = tab.card("Trace").locator("summary").first
    for code in totals:
        line = next(line for line in statement["lines"] if line["charge_code"] == code)
        tab.click("link", code).card("Lines").locator("tbody button").first.click()
        assert line["name"] in tab.settle().card("Trace").inner_text()
        # An allocation's cents go by largest remainder.
        assert number(root.locator("b").first.inner_text()) == approx(
            float(line["amount"]), abs=0.01
        )
    before = root.inner_text()
    tab.reload()
    assert root.inner_text() == before
    assert tab.download("Download xlsx").startswith(b"PK")


def test_the_what_if_shows_a_failure_and_its_remedy(tab, api, odd):
    tab.open("what-if", study=odd).sign_in(api.key)
    assert "Every test passes" in tab.text
    tab.choose("Of", ODD["HYDRO"]).page.get_by_label("Value").fill("120")
    tab.click("button", "Try").choose("Of", f"The BAA {ODD['WEST']}")
    tab.choose("Field", "Uncertainty up (MW)").page.get_by_label("Value").fill("220")
    tab.click("button", "Try")
    assert "A test fails" in tab.text

    changes = {"resources": {ODD["HYDRO"]: {"bid_max_mw": 120}}}
    changes["baas"] = {ODD["WEST"]: {"uncertainty_up": 220}}
    asked = {"baa": ODD["WEST"], "start": "2026-06-01T17:00", "changes": changes}
    path = f"/requirements/v1/studies/{odd}/what-if"
    answer = api.ok("POST", path, json=asked | {"extend": [ODD["HYDRO"]]})
    saved = [float(row["margin_after"]) for row in tab.csv() if row["test"] == "capacity_under"]
    assert saved == answer["after"]["baas"][ODD["WEST"]]["capacity_under"]["margin_mw"]

    tab.choose("Widen the bid of", "Any resource")
    assert f"Up: widen by {answer['remedies'][0]['extra_mw']:.1f} MW" in tab.text
    assert "Every test passes" in tab.click("button", "Try these bids").reload().text


def test_an_operator_sees_studies_comparisons_and_jobs(tab, api, odd):
    total = api.ok("GET", f"/simulation/v1/studies/{odd}/outcome")["total"]
    tab.open("studies", study=odd).sign_in(api.key)
    assert tab.figure("Production cost") == round(total["production_cost"])

    tab.open("comparisons", comparison=odd)
    assert ["FRP cost ($)", "900"] in [
        [cell.strip() for cell in row] for row in tab.rows("Measures")
    ]
    assert b"<svg" in tab.download("Download report")

    path = f"/settlement/v1/studies/{odd}/settlements"
    job = api.wait(api.ok("POST", path, json={"trade_date": "2001-01-01"}), "failed")
    tab.open("jobs", study=odd, status="failed")
    [row] = tab.rows("Jobs")
    assert (row[0], row[3]) == (job["task"], job["error"]["detail"])
    with tab.page.expect_response(f"**{job['url']}/retry") as retried:
        tab.click("button", "Retry")
    assert retried.value.status == 202


def test_comparisons_open_at_the_chosen_studys(tab, api, odd, study):
    body = {"title": "Another question", "variants": [{"name": "only", "study": odd}]}
    api.wait(api.ok("POST", f"/simulation/v1/studies/{study}/comparison", json=body))
    tab.open("comparisons").sign_in(api.key)
    for chosen, title in ((study, body["title"]), (odd, ODD["title"])):
        assert tab.open("comparisons", study=chosen).card(title).count() == 1


def test_names_stay_text_in_every_view_and_download_and_fit_a_phone(tab, api, odd):
    tab.page.set_viewport_size({"width": 375, "height": 700})
    tab.open("market", study=odd).sign_in(api.key)

    def shows(*names):
        text = tab.page.locator("main").text_content()
        assert [name for name in names if ODD[name] not in text] == []
        assert tab.page.locator("main img").count() == 0
        assert tab.page.evaluate("document.documentElement.scrollWidth") == 375

    tab.choose("BAA", ODD["WEST"])
    shows("WEST")
    tab.click("link", "Network").click("button", ODD["CITY"])
    shows("CITY", "NORTH", "NORTH-CITY")
    assert tab.card("Explanation").locator("h2").inner_text() == f"Node {ODD['CITY']}"
    saved = {(row["node"], row["baa"]) for row in tab.csv("Prices CSV")}
    assert saved == {
        (node, f"'{ODD['WEST']}") for node in ("__proto__", "COAST", f"'{ODD['CITY']}")
    }
    assert {row["constraint"] for row in tab.csv("Limits CSV")} == {f"'{ODD['NORTH-CITY']}"}

    tab.click("link", "Statement").choose("Participant", ODD["TURBINES"])
    tab.card("Lines").locator("tbody button").first.click()
    assert ODD["GAS"] in tab.settle().card("Trace").inner_text()
    shows("GAS", "TURBINES")
    for view, *names in (
        ("Sufficiency", "WEST"),
        ("Awards", "GAS", "TURBINES", "CITY"),
        ("What-if", "GAS", "WEST"),
        ("Studies", "title"),
        ("Jobs",),
        ("Comparisons", "title"),
    ):
        tab.click("link", view)
        shows(*names)
        assert tab.csv()
