"""Each participant's own results, and no one else's."""

import csv
import io
import re
import zipfile
from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest
from sqlalchemy import insert

from flexramp.contracts.settlement import StatementHeader
from flexramp.statements import lines
from flexramp.tables.settlement import statements
from flexramp_cli.running import description_of
from tests.publication import seed
from tests.publication.seed import START, value

ALPHA, BETA = "SECRET_ALPHA", "SECRET_BETA"
#: What ALPHA alone may see, by the filter that would ask for it.
OF_ALPHA = {"participant": ALPHA, "resource": "SECRET_GAS", "baa": "CISO"}
NOT_BETAS = re.compile("SECRET_(?!BETA|COAL)")
PLACES = {"study": "seeded", "trade_date": "2020-07-15", "month": "2020-07"}
CMRI = {
    path: {parameter["name"]: parameter["schema"] for parameter in item["get"]["parameters"]}
    for path, item in description_of("publication")["paths"].items()
    if path.startswith("/cmri/v1/")
}


@pytest.fixture(scope="module", autouse=True)
def _statements(server, seeded):
    rows = []
    for span, day in (("day", date(2020, 7, 15)), ("month", date(2020, 7, 1))):
        for participant, resource, version, amount in (
            (ALPHA, "SECRET_GAS", 1, Decimal("-10.00")),
            (ALPHA, "SECRET_GAS", 2, Decimal("-12.50")),
            (BETA, "SECRET_COAL", 1, Decimal("7.25")),
        ):
            key = {"span": span, "trade_date": day, "participant": participant, "version": version}
            total = {"amount": amount, "change": None if version == 1 else Decimal("-2.50")}
            header = StatementHeader(
                **key,
                **total,
                settlement_version=version,
                charge_code_versions={},
                changed_inputs=[],
                totals=[{"charge_code": "7071", "title": "FRU award", **total}],
            )
            line = {
                "trade_date": day,
                "charge_code": "7071",
                "resource": resource,
                "amount": amount,
            }
            stored = {"header": header.model_dump(mode="json")}
            stored["lines"] = lines.pack(pl.DataFrame([line], lines.SCHEMA))
            rows.append({"study": seeded, **key, **stored})
    with server.runtime.engine.begin() as db:
        db.execute(statements.delete().filter_by(study=seeded))
        db.execute(insert(statements), rows)


@pytest.fixture(autouse=True)
def _served(configure, seeded):
    configure(study=seeded)


@pytest.fixture(scope="module")
def alpha(api):
    with api.as_participant(ALPHA) as client:
        yield client


@pytest.fixture(scope="module")
def beta(api):
    with api.as_participant(BETA) as client:
        yield client


def items(client, name, **query):
    return client.ok("GET", f"/cmri/v1/{name}", params=query)["items"]


def readable(reply):
    """The text of a reply in any format, with its headers."""
    assert reply.status_code == 200, reply.text
    if reply.content.startswith(b"PAR1"):
        return pl.read_parquet(io.BytesIO(reply.content)).write_csv()
    if reply.content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(reply.content)) as book:
            return "".join(book.read(name).decode() for name in book.namelist())
    return f"{reply.headers} {reply.text}"


@pytest.mark.parametrize("route", CMRI)
def test_no_route_shows_another_participant_anything(route, public, alpha, beta):
    path, parameters = route.format(**PLACES), CMRI[route]
    assert public.get(path).status_code == 401
    for format_ in parameters.get("format", {}).get("enum", [None]):
        query = {"format": format_} if format_ else {}
        assert ALPHA in readable(alpha.get(path, params=query))
        seen = readable(beta.get(path, params=query))
        assert BETA in seen
        assert not NOT_BETAS.search(seen)

    def answer(**query):
        reply = beta.get(path, params=query)
        return reply.status_code, {**reply.json(), "request_id": None, "instance": None}

    for name in OF_ALPHA.keys() & parameters.keys():
        assert answer(**{name: OF_ALPHA[name]}) == answer(**{name: "NOTHING"})
    assert answer(participant=ALPHA)[0] == 404
    assert not NOT_BETAS.search(beta.get(path, params={"participant": [ALPHA, BETA]}).text)
    if "version" in parameters:
        assert answer(version=2)[0] == answer(version=9)[0] == 404


@pytest.mark.parametrize("interval_type", ["binding", "advisory"])
@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("schedules", ["energy"]),
        ("ramp-awards", ["fru", "frd", "frump", "frdmp"]),
        ("movements", ["forecasted_movement", "uncertainty_movement"]),
        ("prices", ["lmp", "lmp_energy", "lmp_congestion", "lmp_loss", "lmp_ghg", "frump"]),
        ("reserve-awards", ["regulation_up", "regulation_down", "spin", "non_spin"]),
    ],
)
def test_a_participant_reads_its_resources_values(alpha, name, columns, interval_type):
    rows = items(alpha, name, interval_type=interval_type)
    assert len(rows) == 2 * (24 + 8)
    assert {row["resource"] for row in rows} == {"SECRET_GAS", "SECRET_BATTERY"}
    for row in rows:
        subject = (row["market"], datetime.fromisoformat(row["start"]), row["resource"])
        for column in columns:
            assert row[column.removeprefix("lmp_")] == value(*subject, column, interval_type)


def test_filters_by_time_market_and_resource(alpha):
    asked = {"market": "RTPD", "resource": "SECRET_BATTERY", "format": "csv"}
    times = {"start": "2020-07-15T07:10Z", "end": "2020-07-15T07:45Z"}
    rows = csv.DictReader(io.StringIO(alpha.get("/cmri/v1/schedules", params=asked | times).text))
    assert [(r["start"], r["interval_type"], r["online"], r["state_of_charge"]) for r in rows] == [
        (f"2020-07-15T07:{minute}:00Z", "binding", "true", "12.5") for minute in (15, 30)
    ]


def test_the_next_page_is_still_ones_own(alpha, beta):
    following = alpha.ok("GET", "/cmri/v1/schedules?limit=3")["next"]
    assert alpha.ok("GET", following)["items"] == items(alpha, "schedules")[3:6]
    assert not NOT_BETAS.search(beta.get(following).text)


def test_an_operator_reads_everyone_or_one(api):
    first = {"end": (START + seed.MINUTE).isoformat(), "market": "RTD"}
    assert {row["resource"] for row in items(api, "schedules", **first)} == set(seed.RESOURCES)
    (row,) = items(api, "schedules", participant=BETA, **first)
    assert row["resource"] == "SECRET_COAL"
    assert len(items(api, "statements")) == 3
    unnamed = api.get("/cmri/v1/statements/2020-07-15")
    assert (unnamed.status_code, "participant" in unnamed.text) == (422, True)


def test_mitigated_bids(beta):
    steps = items(beta, "mitigated-bids", market="RTD", limit=2)
    assert [(s["step"], s["mw"], s["price"], s["original_price"]) for s in steps] == [
        (1, 50, 30, 30),
        (2, 80, 35, 900),
    ]


def test_the_three_tests_read_as_the_bpms_examples(beta):
    (balancing,) = items(beta, "balancing-tests", snapshot="T-40")
    assert list(balancing.values())[4:] == [
        "PACE",
        "Fail",
        "UNDER",
        80,
        pytest.approx(2.23, abs=0.005),
        3580,
    ]
    fields = ("insufficiency_direction", "test_status", "insufficiency_amount_mw", "worst_interval")
    capacity = items(beta, "capacity-tests", snapshot="T-40")
    assert [[row[field] for field in fields] for row in capacity] == [
        ["Over", "Fail", 55, 1],
        ["Under", "Pass", -50, 3],
    ]
    assert {(row["start"][11:16], row["end"][11:16]) for row in capacity} == {("07:00", "08:00")}
    ramps = items(beta, "ramp-tests", snapshot="T-75", ramp_direction="Up")
    assert [(row["test_status"], row["failed_by_capacity"]) for row in ramps] == [
        ("Fail", True),
        ("Pass", False),
        ("Pass", False),
        ("Fail", False),
    ]


def test_statements_and_invoices_in_each_version(alpha):
    assert [header["amount"] for header in items(alpha, "statements")] == ["-10.00", "-12.50"]
    assert items(alpha, "statements", first="2020-07-16") == []
    for path in ("/cmri/v1/statements/2020-07-15", "/cmri/v1/invoices/2020-07"):
        assert alpha.ok("GET", path)["changes"][0]["change"] == "-2.50"
        assert alpha.ok("GET", path, params={"version": 1})["lines"][0]["amount"] == "-10.00"
