"""The public reports as JSON, CSV and Parquet."""

import csv
import io
from datetime import datetime

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexramp.tables import market
from flexramp_publication.reports.catalogue import PUBLIC
from flexramp_publication.reports.paging import page
from flexramp_publication.reports.report import Selection, batches
from tests.publication import seed
from tests.publication.seed import END, LONG_DAY, MINUTE, START

JULY = {"trade_date": "2020-07-15"}


@pytest.fixture
def get(public, seeded):
    return lambda name, **query: public.get(f"/studies/{seeded}/reports/{name}", params=query)


def parquet(reply):
    assert reply.status_code == 200, reply.text
    return pl.read_parquet(io.BytesIO(reply.content))


@pytest.mark.parametrize("name", PUBLIC)
def test_three_formats_hold_the_same_public_rows(get, name):
    table = parquet(get(name, format="parquet", **JULY))
    as_json, as_csv = get(name, **JULY), get(name, format="csv", **JULY)
    assert len(table)
    assert not {"resource", "participant"} & set(table.columns)
    assert "SECRET" not in as_json.text + as_csv.text
    times = pl.col(pl.Datetime).dt.strftime("%FT%TZ")
    assert as_json.json()["items"] == table.with_columns(times).to_dicts()
    read = pl.read_csv(as_csv.content, schema=table.schema)
    assert read.with_columns(pl.col(pl.String).str.strip_prefix("'")).equals(table)
    keys = [column.name for column in PUBLIC[name].columns if column.key]
    assert table.select(keys).is_unique().all()


def test_prices_keep_every_digit(get):
    rows = get("lmps", node=["N1", "MALIN"], market="RTPD", **JULY).json()["items"]
    assert len(rows) == 16
    for row in rows:
        expected = seed.prices("RTPD", datetime.fromisoformat(row["start"]), row["node"])
        assert {name: row[name] for name in expected} == expected


def test_an_empty_selection_keeps_its_columns(get):
    empty = {"node": "NOWHERE"}
    assert get("lmps", **empty).json() == {"items": [], "next_offset": None, "next": None}
    assert parquet(get("lmps", format="parquet", **empty)).schema == PUBLIC["lmps"].schema
    (header,) = csv.reader(io.StringIO(get("lmps", format="csv", **empty).text))
    assert header == list(PUBLIC["lmps"].schema)


def test_a_trade_date_is_pacific_and_so_is_a_time_with_no_offset(get):
    asked = {"node": "N1", "market": "RTD"}
    assert len(get("lmps", trade_date=str(LONG_DAY), **asked).json()["items"]) == 300
    rows = get("lmps", start="2020-07-15T01:50", end="2020-07-16", **asked).json()["items"]
    assert [row["start"] for row in rows] == ["2020-07-15T08:50:00Z", "2020-07-15T08:55:00Z"]


def test_pages_give_each_row_once(public, get):
    whole = get("lmps", **JULY).json()["items"]
    linked, reply = [], get("lmps", limit=37, **JULY)
    while True:
        linked += reply.json()["items"]
        if not reply.json()["next"]:
            break
        assert reply.links["next"]["url"] == reply.json()["next"]
        reply = public.get(reply.json()["next"])
    assert linked == whole
    assert get("lmps", limit=37, offset=74, **JULY).json()["items"] == whole[74:111]
    assert get("lmps", limit=37, offset=74, **JULY).json()["next_offset"] == 111
    assert get("lmps", limit=len(whole), **JULY).json()["next"] is None
    assert len(parquet(get("lmps", format="parquet", offset=150, **JULY))) == len(whole) - 150
    assert len(get("lmps", format="csv", limit=3).text.splitlines()) == 4


@given(st.lists(st.lists(st.integers(1, 4), min_size=1, max_size=3), max_size=4), st.data())
def test_a_page_is_a_slice_and_its_place_is_the_next_row(sizes, data):
    schema, numbered = pl.Schema({"start": pl.Int64, "row": pl.Int64}), iter(range(100))
    parts = [
        [(start, row) for size, start in zip(batch, numbered, strict=False) for row in range(size)]
        for batch in sizes
    ]
    everything = [row for part in parts for row in part]
    offset, limit = data.draw(st.integers(0, 20)), data.draw(st.integers(1, 20))
    frames = (pl.DataFrame(part, schema, orient="row") for part in parts)
    rows, place = page(frames, schema, offset, limit)
    assert rows.rows() == everything[offset : offset + limit]
    assert ([(place.start, place.offset)] if place else []) == everything[offset + limit :][:1]


def test_every_fault_of_a_query_is_named(get):
    def places(**query):
        reply = get("lmps", **query)
        assert reply.status_code == 422
        return reply.text

    assert "did you mean 'node'" in places(nodes="N1")
    assert "clock change" in places(start="2020-11-01T01:30")
    assert "is before start" in places(start="2020-07-15", end="2020-07-14")
    assert "trade_date" in places(start="2020-07-15", **JULY)
    both = places(market="DAM", limit=0, node="\0")
    assert all(name in both for name in ("market", "limit", "node"))


def test_an_unpublished_study_is_as_if_absent(api, public):
    api.ok("PUT", "/simulation/v1/studies/unseen", json={"published": False})
    with api.as_participant("SECRET_ALPHA") as participant:
        for path in ("reports/lmps", "oasisapi/SingleZip", "oasisapi/GroupZip"):
            assert api.get(f"/studies/unseen/{path}").status_code == 200
            for client in (public, participant):
                hidden, absent = (client.get(f"/studies/{s}/{path}") for s in ("unseen", "absent"))
                assert hidden.status_code == absent.status_code == 404
                assert (
                    hidden.json()["detail"].replace("unseen", "absent") == absent.json()["detail"]
                )


def test_the_list_of_reports_gives_their_columns(public, get):
    listed = {report["name"]: report for report in public.ok("GET", "/reports")["items"]}
    columns = listed["ramp-prices"]["columns"]
    assert [column["name"] for column in columns] == list(get("ramp-prices").json()["items"][0])
    assert [c["name"] for c in columns if c["filter"]] == [
        "market",
        "node",
        "node_type",
        "baa",
        "tie",
    ]


def test_each_interval_is_read_by_its_own_master_file(server, public, study):
    locations = [
        {"master_version": version, "position": position, "id": node, "kind": "pnode"}
        for version, nodes in ((1, "ABC"), (2, "CDBA"))
        for position, node in enumerate(nodes, 1)
    ]
    prices = [
        {
            "market": "RTD",
            "start": start,
            "run_start": start,
            "standing": False,
            "master_version": v,
            "lmp": lmp,
        }
        for start, v, lmp in ((START, 1, [1.0, 2.0, None]), (END, 2, [30.0, 40.0, 20.0, 10.0]))
    ]
    with server.runtime.engine.begin() as db:
        seed.copy(db, market.locations, study, locations)
        seed.copy(db, market.prices, study, prices)
    rows = public.ok("GET", f"/studies/{study}/reports/lmps?node=A&node=C")["items"]
    assert [(row["node"], row["lmp"], row["ghg"]) for row in rows] == [
        (node, lmp, None) for node, lmp in (("A", 1), ("C", None), ("A", 10), ("C", 30))
    ]


def test_a_long_report_is_read_in_bounded_batches_and_streamed(server, public, study):
    nodes, starts = range(1, 701), [START + 5 * MINUTE * index for index in range(96)]
    head = {
        "market": "RTD",
        "standing": False,
        "master_version": 1,
        "lmp": [float(n) for n in nodes],
    }
    with server.runtime.engine.begin() as db:
        located = (
            {"master_version": 1, "position": n, "id": f"N{n}", "kind": "pnode"} for n in nodes
        )
        seed.copy(db, market.locations, study, located)
        seed.copy(db, market.prices, study, (head | {"start": t, "run_start": t} for t in starts))
    selection = Selection(study, START, starts[-1] + MINUTE)
    sizes = list(
        map(len, batches(PUBLIC["lmps"], selection, server.runtime.engine.connect, size=5000))
    )
    assert (sum(sizes), max(sizes) < 7500) == (700 * 96, True)
    path = f"/studies/{study}/reports/lmps"
    reply = public.get(path, params={"format": "csv"})
    assert reply.headers["transfer-encoding"] == "chunked"
    for table in (
        pl.read_csv(reply.content),
        parquet(public.get(path, params={"format": "parquet"})),
    ):
        assert table["lmp"].sum() == 96 * sum(nodes)
        assert table["start"].is_sorted()
