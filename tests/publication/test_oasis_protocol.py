"""File names, time labels, errors, limits and groups."""

import io
import re
import zipfile
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from flexramp_publication.oasis import archive
from flexramp_publication.oasis.catalogue import GROUPS
from flexramp_publication.oasis.nodes import NODE, node_id
from flexramp_publication.oasis.throttle import Throttle
from tests.publication import seed
from tests.publication.seed import END, HOUR, LONG_DAY, MINUTE, SHORT_DAY, START
from tests.publication.wire import Reply, start_of

MADE = r"\d{8}_\d\d_\d\d_\d\d"
NO_DATA = (1000, "No data returned for the specified selection")
ONE_NODE = (
    "queryname=PRC_INTVL_LMP&version=1&market_run_id=RTM&node=N1&resultformat=6"
    "&startdatetime=20200715T07:00-0000&enddatetime=20200715T08:00-0000"
)


def lmps(oasis, start=START, end=END, version=1, **parameters):
    asked = {"market_run_id": "RTM", "node": "N1", **parameters}
    return oasis.single("PRC_INTVL_LMP", version, start, end, **asked)


def test_files_are_named_by_pacific_dates(oasis):
    for resultformat, kind in ((6, "csv"), (5, "xml"), (None, "xml")):
        reply = lmps(oasis, START - HOUR, resultformat=resultformat)
        (member,) = reply.members
        assert re.fullmatch(rf"20200714_20200715_PRC_INTVL_LMP_RTM_{MADE}_v1\.{kind}", member)
        assert reply.disposition == f"inline; filename={member[:-4]}_{kind}.zip;"


def test_a_row_as_caiso_writes_it(oasis):
    reply = lmps(oasis, node="HUB-APND")
    price = seed.prices("RTD", START, "HUB-APND")["congestion"]
    assert reply.text.splitlines()[1] == (
        "2020-07-15T07:00:00-00:00,2020-07-15T07:05:00-00:00,2020-07-15,01,HUB-APND,HUB-APND,"
        f"HUB-APND,RTM,MCC,LMP_CONG_PRC,HUB-APND,ALL_APNODES,0,{price:.5f},1,1"
    )
    groups = {row["LMP_TYPE"]: row["GROUP"] for row in reply.rows}
    assert groups == {"MCC": "1", "MCE": "2", "MCL": "3", "LMP": "4"}


def test_the_xml_envelope(oasis):
    asked = {"execution_type": "RTPD", "tac_area_name": "PACE", "resultformat": 5}
    root = oasis.single("SLD_FCST", 1, START + HOUR, **asked).xml
    assert [child.text for child in root.find("{*}MessageHeader")][1:] == ["OASIS", "v20140401"]
    name, item, disclaimer = root.find("{*}MessagePayload/{*}RTO")
    assert (name.text, disclaimer[0].tag.partition("}")[2]) == ("CAISO", "DISCLAIMER")
    header, row = ([(c.tag.partition("}")[2], c.text) for c in part] for part in item[:2])
    assert header == [
        *(("SYSTEM", "OASIS"), ("TZ", "PPT"), ("REPORT", "SLD_FCST"), ("MKT_TYPE", "RTM")),
        *(("EXECUTION_TYPE", "RTPD"), ("UOM", "MW"), ("INTERVAL", "ENDING")),
        ("SEC_PER_INTERVAL", "900"),
    ]
    assert row == [
        *(("DATA_ITEM", "SYS_FCST_15MIN_MW"), ("RESOURCE_NAME", "PACE")),
        *(("OPR_DATE", "2020-07-15"), ("INTERVAL_NUM", "5")),
        ("INTERVAL_START_GMT", "2020-07-15T08:00:00-00:00"),
        ("INTERVAL_END_GMT", "2020-07-15T08:15:00-00:00"),
        ("VALUE", f"{seed.value('RTPD', START + HOUR, 'PACE', 'demand'):.5f}"),
    ]


@pytest.mark.parametrize(
    ("day", "hours"), [(LONG_DAY, [1, 2, 25, *range(3, 25)]), (SHORT_DAY, [1, 2, *range(4, 25)])]
)
def test_the_hours_of_a_clock_change_day(oasis, day, hours):
    rows = [row for row in lmps(oasis, *seed.day(day)).rows if row["LMP_TYPE"] == "LMP"]
    labels = [(row["OPR_DT"], int(row["OPR_HR"]), int(row["OPR_INTERVAL"])) for row in rows]
    assert labels == [(str(day), hour, number) for hour in hours for number in range(1, 13)]
    if 25 in hours:
        assert start_of(rows[24]) == datetime(2020, 11, 1, 9, tzinfo=UTC)


def test_a_partly_covered_range_gives_the_part(oasis):
    rows = lmps(oasis, END - 12 * MINUTE, END + 30 * HOUR, node="N1,NOWHERE").rows
    assert {(start_of(row), row["NODE"]) for row in rows} == {
        (END - minutes * MINUTE, "N1") for minutes in (5, 10)
    }


def test_all_nodes_come_an_hour_at_a_time(oasis):
    rows = lmps(oasis, end=END + 40 * 24 * HOUR, node=None, grp_type="ALL").rows
    assert {start_of(row) for row in rows} == set(seed.intervals("RTD", START, START + HOUR))
    assert len({row["NODE"] for row in rows}) == 4
    aggregates = lmps(oasis, node=None, grp_type="ALL_APNODES").rows
    assert {row["NODE"] for row in aggregates} == {"HUB-APND"}


def test_numbered_nodes_get_names_that_lead_back_to_them():
    ids = ["101", "NODE_101", "1.5", "NODE_A", "101A"]
    names = pl.DataFrame({"node": ids}).select(NODE).to_series().to_list()
    assert names == ["NODE_101", "NODE_NODE_101", "NODE_1.5", "NODE_A", "101A"]
    assert list(map(node_id, names)) == ids


def test_a_name_stays_text(oasis):
    assert lmps(oasis, node=seed.ODD_NODE).rows[0]["NODE"] == "'" + seed.ODD_NODE
    xml = lmps(oasis, node=seed.ODD_NODE, resultformat=5).xml
    assert xml.findtext(".//{*}RESOURCE_NAME") == seed.ODD_NODE


@pytest.mark.parametrize(
    "query",
    [
        "&" + ONE_NODE + "&version=1&colour=blue",
        ONE_NODE.replace("T07:00-0000", "T00%3A00-0700"),
        ONE_NODE.replace("T07:00-0000", "T09:00+0200"),
        ONE_NODE.replace("node=N1", "NODE=%20N1"),
    ],
)
def test_the_ways_in_which_clients_write_a_request(public, oasis, query):
    plain, other = (Reply(public.get(f"{oasis.path}/SingleZip?{q}")) for q in (ONE_NODE, query))
    assert other.rows == plain.rows


@pytest.mark.parametrize(
    "asked",
    [{"start": END, "end": END + HOUR}, {"end": START}, {"node": "NOWHERE"}, {"node": "MALIN"}],
    ids=["empty range", "no length", "unknown node", "not a pnode"],
)
def test_no_data(oasis, asked):
    reply = lmps(oasis, **asked)
    assert reply.error == NO_DATA
    assert re.fullmatch(rf"\d+_\d+_PRC_INTVL_LMP_RTM_{MADE}_v1\.xml", *reply.members)
    assert "<m:ERR_CODE>1000</m:ERR_CODE>" in reply.text
    assert "<m:Version>v20131201</m:Version>" in reply.text


@pytest.mark.parametrize(
    ("asked", "code", "cause"),
    [
        ({"start": "2020-07-15"}, 1002, "startdatetime is '2020-07-15'"),
        ({"end": "20200231T07:00-0000"}, 1002, "enddatetime"),
        ({"start": "20200715T07:00-9900"}, 1002, "startdatetime"),
        ({"start": "00010101T00:00+0100"}, 1014, "1970"),
        ({"end": None}, 1001, "enddatetime is required"),
        ({"end": START - HOUR}, 1001, "before"),
        ({"market_run_id": "<RTD>\x01"}, 1001, "use one of RTM"),
        ({"node": "N\0"}, 1001, "null"),
        ({"resultformat": 7}, 1001, "resultformat"),
        ({"version": None}, 1020, "use 1 or 2 or 3"),
        ({"version": 9}, 1020, "use 1 or 2 or 3"),
        ({"node": ",".join(map(str, range(101)))}, 1017, "at most 100"),
    ],
)
def test_a_bad_request_gets_its_code_and_cause(oasis, asked, code, cause):
    reply = lmps(oasis, **asked)
    assert reply.error[0] == code
    assert reply.error[1].startswith("Invalid")
    assert cause in reply.error[1]
    assert reply.disposition == "inline; filename=INVALID_REQUEST.xml.zip;"


def test_unknown_and_day_ahead_names(public, oasis):
    code, description = oasis.single("PRC_INTVL_LPM", 1).error
    assert (code, description[-16:]) == (1005, "'PRC_INTVL_LMP'?")
    assert oasis.group("NO_GRP", 1).error[0] == 1016
    assert Reply(public.get(f"{oasis.path}/SingleZip")).error[0] == 1011
    assert oasis.single("PRC_LMP", 12, market_run_id="DAM", node="N1").error == NO_DATA
    assert oasis.group("DAM_FLEX_RAMP_GRP", 1).error == NO_DATA


def test_the_31_day_limit(oasis):
    longest = START + timedelta(days=31, hours=1)
    assert lmps(oasis, end=longest).rows
    reply = lmps(oasis, end=longest + MINUTE)
    assert reply.error == (1004, "Data can be requested for period of 31 days only")
    assert re.fullmatch(rf"20200715_20200815_PRC_INTVL_LMP_RTM_{MADE}\.xml", *reply.members)


@pytest.mark.parametrize("group", GROUPS, ids=lambda group: group.name)
def test_a_group_holds_its_members_rows(oasis, group):
    def content(reply):
        return [[text for name, text in row.items() if name != "GROUP"] for row in reply.rows]

    for version in group.versions:
        end = START + HOUR if group.hourly else END
        singles = [
            oasis.single(m.query, version, end=end, market_run_id=m.market_run_id, **m.parameters)
            for m in group.members
        ]
        expected = sorted(row for single in singles for row in content(single))
        assert sorted(content(oasis.group(group.name, version))) == expected


def test_the_names_and_hours_of_groups(oasis):
    hour = oasis.group("RTM_LMP_GRP", 1, datetime(2020, 11, 1, 9, tzinfo=UTC))
    assert hour.disposition == "inline; filename=20201101_20201101_RTM_LMP_GRP_25_N_v1_csv.zip;"
    assert list(hour.members) == ["20201101_20201101_PRC_INTVL_LMP_RTM_25_v1.csv"]
    assert len(oasis.group("RTM_LMP_GRP", 3, resultformat=5).members) == 5
    assert oasis.group("RTM_LMP_GRP", 3, end=END).error[0] == 1018
    day = oasis.group("RTM_SD_PRC_GRP", 1)
    assert day.disposition == "inline; filename=20200715_20200715_RTM_SD_PRC_GRP_N_N_v1_csv.zip;"
    assert list(day.members) == [
        f"20200715_20200715_{name}_RTM_v1.csv" for name in ("PRC_CNSTR", "PRC_NOMOGRAM")
    ]
    assert oasis.group("RTM_SD_PRC_GRP", 1, START + 24 * HOUR).error == NO_DATA


def test_oasisapi_serves_the_study_in_the_settings(public, seeded, configure):
    configure(study="not-there")
    assert Reply(public.get(f"/oasisapi/SingleZip?{ONE_NODE}")).error == NO_DATA
    configure(study=seeded)
    assert len(Reply(public.get(f"/oasisapi/SingleZip?{ONE_NODE}")).rows) == 48


def test_throttling(public, oasis, configure):
    configure(oasis_throttle_seconds=600)
    assert lmps(oasis).rows
    refused = public.get(f"{oasis.path}/GroupZip")
    assert refused.status_code == 429
    assert "CAISO Acceptable Use Policy Violation" in refused.text
    assert 0 < int(refused.headers["retry-after"]) <= 600


def test_a_refused_request_does_not_prolong_the_wait():
    throttle = Throttle()
    requests = (("a", 0), ("a", 3), ("b", 3), ("a", 5), ("b", 5))
    assert [throttle.wait(address, now, 5) for address, now in requests] == [0, 2, 0, 0, 3]


def test_the_zip_of_a_huge_report_is_zip64(monkeypatch):
    monkeypatch.setattr(archive, "_WIDE_FROM", 100)
    members = {"a.csv": bytes(range(256)) * 40, "b.csv": b"short"}
    data = b"".join(archive.archive(((n, [c[:9], c[9:]]) for n, c in members.items()), START))
    assert b"PK\6\6" in data
    with zipfile.ZipFile(io.BytesIO(data)) as unpacked:
        assert {name: unpacked.read(name) for name in unpacked.namelist()} == members
