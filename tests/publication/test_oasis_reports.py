"""What each OASIS query holds."""

import pytest

from flexramp_publication.oasis.catalogue import QUERIES
from tests.publication import seed
from tests.publication.seed import END, HOUR, MINUTE, START, value
from tests.publication.seed_requirements import QUADRATIC
from tests.publication.wire import start_of

T = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT"
LMP = "OPR_DT,OPR_HR,NODE_ID_XML,NODE_ID,NODE,MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,PNODE_RESMRID"
LABELS = "OPR_DT,OPR_HR,OPR_INTERVAL"
#: The headers of files downloaded from CAISO.
REAL_HEADERS = {
    ("PRC_INTVL_LMP", 1): f"{T},{LMP},GRP_TYPE,POS,MW,OPR_INTERVAL,GROUP",
    ("PRC_INTVL_LMP", 3): f"{T},{LMP},GRP_TYPE,POS,VALUE,OPR_INTERVAL,GROUP",
    ("PRC_RTPD_LMP", 1): f"{T},{LMP},GRP_TYPE,POS,PRC,OPR_INTERVAL,GROUP",
    ("PRC_RTPD_LMP", 3): f"{T},{LMP},GRP_TYPE,POS,PRC,OPR_INTERVAL,GROUP",
    ("PRC_NOMOGRAM", 1): f"{T},{LABELS},OPR_TYPE,MARKET_RUN_ID,NOMOGRAM_ID_XML,NOMOGRAM_ID,"
    "CONSTRAINT_CAUSE,PRC,GROUP",
    ("PRC_RTM_NOMOGRAM", 1): f"{T},{LABELS},NOMOGRAM_ID,MARKET_RUN_ID,CONSTRAINT_CAUSE,PRC,GROUP",
    ("PRC_CNSTR", 1): f"{T},{LABELS},OPR_TYPE,MARKET_RUN_ID,TI_ID_XML,TI_ID,TI_DIRECTION,"
    "CONSTRAINT_CAUSE,MW,GROUP",
    ("PRC_RTM_FLOWGATE", 1): f"{T},{LABELS},TI_ID,TI_DIRECTION,MARKET_RUN_ID,CONSTRAINT_CAUSE,"
    "PRC,GROUP",
    ("PRC_AS", 1): f"{T},{LABELS},OPR_TYPE,ANC_TYPE,ANC_REGION,MARKET_RUN_ID,XML_DATA_ITEM,"
    "MW,GROUP",
    ("PRC_INTVL_AS", 1): f"{T},OPR_DT,OPR_HR,OPR_TYPE,ANC_TYPE,XML_DATA_ITEM,MARKET_RUN_ID,MW,"
    "ANC_REGION,OPR_INTERVAL,GROUP",
    ("SLD_FCST", 1): f"{T},LOAD_TYPE,{LABELS},MARKET_RUN_ID,TAC_AREA_NAME,LABEL,XML_DATA_ITEM,"
    "POS,MW,EXECUTION_TYPE,GROUP",
    ("SLD_REN_FCST", 1): f"{LABELS},{T},TRADING_HUB,RENEWABLE_TYPE,LABEL,XML_DATA_ITEM,"
    "MARKET_RUN_ID_POS,RENEW_POS,MW,MARKET_RUN_ID,GROUP",
}
DECLARED = [pytest.param(q, id=f"{q.name}-v{q.versions[-1]}") for q in QUERIES]


def near(number):
    return pytest.approx(number, abs=5.1e-6)


def first(oasis, name, version, market="RTD", start=START, **parameters):
    """The rows of one interval."""
    return oasis.single(
        name, version, start, start + MINUTE, market_run_id=market, **parameters
    ).rows


def table(rows, *columns):
    return sorted(tuple(row[column] for column in columns) for row in rows)


@pytest.mark.parametrize(("name", "version"), REAL_HEADERS)
def test_the_header_is_caisos(oasis, name, version):
    assert oasis.single(name, version).text.partition("\n")[0] == REAL_HEADERS[name, version]


@pytest.mark.parametrize("query", DECLARED)
def test_xml_and_csv_hold_the_same_public_rows(oasis, query):
    for market in query.markets:
        asked = (query.name, query.versions[-1])
        table, xml = (oasis.single(*asked, market_run_id=market, resultformat=f) for f in (6, 5))
        assert "SECRET" not in table.text + xml.text
        assert xml.xml.tag == f"{{http://www.caiso.com/soa/OASISReport_v{asked[1]}.xsd}}OASISReport"
        data = xml.xml.findall("{*}MessagePayload/{*}RTO/{*}REPORT_ITEM/{*}REPORT_DATA")
        assert len({tuple(child.tag for child in each) for each in data}) == 1
        assert data[0][0].tag.endswith("}DATA_ITEM")
        for row, element in zip(table.rows, data, strict=True):
            fields = {child.tag.partition("}")[2]: child.text or "" for child in element}
            assert all(fields[name] == row[name] for name in fields.keys() & row.keys())
            numbers = {
                text for text in row.values() if text.rpartition(".")[2].isdigit() and "." in text
            }
            assert numbers <= set(fields.values())
            assert set(query.xml.split(",")) - {""} <= fields.keys()


@pytest.mark.parametrize("query", DECLARED)
def test_a_day_ahead_request_has_no_data(oasis, query):
    assert oasis.single(query.name, query.versions[0], market_run_id="DAM").error[0] == 1000


@pytest.mark.parametrize("market", ["RTD", "RTPD"])
def test_nodal_ramp_prices_cover_pnodes_apnodes_and_sp_ties(oasis, market):
    rows = oasis.single("PRC_FLEX_RAMP_NODAL", 1, market_run_id=market).rows
    assert len(rows) == 2 * len(seed.LOCATIONS) * len(seed.intervals(market, START, END))
    assert {row["NODE_TYPE"] for row in rows} == {"PNODE", "APNODE", "SP-TIE"}
    for row in rows:
        price, node = {"UP": "frump", "DOWN": "frdmp"}[row["RAMP_TYPE"]], row["NODE"].lstrip("'")
        if (start_of(row), price) == (START, "frdmp"):
            assert row["PRC"] == ""
        else:
            assert float(row["PRC"]) == near(value(market, start_of(row), node, price))


@pytest.mark.parametrize("market", ["RTD", "RTPD"])
def test_test_result_groups_name_who_passed(oasis, market):
    def groups(start):
        rows = first(oasis, "ENE_FLEX_RAMP_TEST_GROUPS", 1, market, start)
        return table(rows, "BAA_ID", "RAMP_TYPE", "BAA_GRP_ID", "TEST_RESULT")

    assert groups(START) == [
        ("CISO", "DOWN", "FRD_PASS_GRP", "Pass"),
        ("CISO", "UP", "FRU_PASS_GRP", "Pass"),
        ("PACE", "DOWN", "FRD_PASS_GRP", "Pass"),
        ("PACE", "UP", "PACE", "Fail"),
    ]
    assert groups(START + HOUR)[2:] == [("PACE", way, "", "Contingency") for way in ("DOWN", "UP")]


@pytest.mark.parametrize("market", ["RTD", "RTPD"])
def test_shadow_prices_of_the_deployment_scenarios(oasis, market):
    rows = first(oasis, "PRC_FLEX_RAMP_CNSTR", 1, market)
    assert {(r["CNSTR_NAME"], r["SCENARIO"]): float(r["PRC"]) for r in rows} == {
        key: near(value(market, START, *key)) for key in (("L3", "FRU"), ("T1", "FRD"))
    }


@pytest.mark.parametrize("market", ["RTD", "RTPD"])
def test_binding_and_first_advisory_forecasts(oasis, market):
    second = START + seed.LENGTH[market]
    rows = first(oasis, "SLD_FLEX_RAMP_FCST", 1, market, second, baa_grp_id="PACE")
    assert {(r["INTERVAL_TYPE"], r["FCST_TYPE"].lower()): float(r["MW"]) for r in rows} == {
        (interval_type, kind): near(value(market, made, "PACE", prefix + kind))
        for interval_type, made, prefix in (
            ("BINDING", second, ""),
            ("ADVISORY", START, "advisory_"),
        )
        for kind in ("demand", "solar", "wind")
    }
    (row,) = first(oasis, "SLD_ADV_FCST", 4, market, second, baa_grp_id="CA ISO-TAC")
    assert float(row["VALUE"]) == near(value(market, START, "CISO", "advisory_demand"))


@pytest.mark.parametrize("market", ["RTD", "RTPD"])
def test_constraint_results_of_each_baa_and_pass_group(oasis, market):
    rows = {row["BAA_GRP_ID"]: row for row in first(oasis, "PRC_FLEX_RAMP", 2, market)}
    assert set(rows) == {"CISO", "PACE", "FRU_PASS_GRP", "FRD_PASS_GRP"}
    for name, area, product, way in (
        ("PACE", "PACE", "FRU", "UP"),
        ("PACE", "PACE", "FRD", "DOWN"),
        ("FRD_PASS_GRP", "PASS_GROUP", "FRD", "DOWN"),
    ):
        for field, column in (("CAP_REQ", "requirement"), ("SHADOW_PRC", "price")):
            expected = value(market, START, area, product, column)
            assert float(rows[name][f"RAMP_{way}_{field}"]) == near(expected)


def test_curr_is_the_latest_interval(oasis):
    rows = oasis.single("PRC_FLEX_RAMP", 1, market_run_id="RTD", grp_type="CURR").rows
    assert {start_of(row) for row in rows} == {END - 5 * MINUTE}


@pytest.mark.parametrize("market", ["RTD", "RTPD"])
def test_surplus_curves_negate_frd(oasis, market):
    rows = first(oasis, "ENE_FLEX_RAMP_DC", 4, market)
    assert table(rows, "RAMP_TYPE", "SEGMENT", "SEGMENT_MW", "SEGMENT_PRC") == [
        ("DOWN", "1", "-10.00000", "0.00000"),
        ("DOWN", "2", "-25.00000", "-40.00000"),
        ("UP", "1", "10.00000", "0.00000"),
        ("UP", "2", "25.00000", "40.00000"),
    ]


def test_contingency_intervals(oasis):
    (row,) = oasis.single("ENE_EIM_CONTINGENCY", 1, market_run_id="RTD").rows
    assert (start_of(row), row["BAA_GRP_ID"]) == (START + HOUR, "PACE")


def test_awards_movements_and_transfers_by_baa(oasis):
    def numbers(name, version, key, column):
        return {r[key]: float(r[column]) for r in first(oasis, name, version, baa_grp_id="PACE")}

    def of(*subject):
        return near(value("RTD", START, "PACE", *subject))

    assert numbers("ENE_AGGR_FLEX_RAMP", 4, "RAMP_TYPE", "AGGR_FLEX_RAMP_MW") == {
        "UP": of("FRU", "award"),
        "DOWN": of("FRD", "award"),
    }
    assert numbers("ENE_UNCERTAINTY_MV", 4, "CATEGORY", "UNCERTAINTY_MV_MW") == {
        kind.title(): of(f"{kind}_movement") for kind in ("load", "supply", "intertie")
    }
    assert numbers("ENE_EIM_TRANSFER", 2, "MKT_TYPE", "EIM_XFER_MW") == {"RTD": of("net_transfer")}
    limits = numbers("ENE_EIM_TRANSFER_LIMITS", 2, "LIMIT_TYPE", "EIM_XFER_MW")
    assert limits == {"IMPORT": -120, "EXPORT": 400}
    assert numbers("ENE_EIM_TRANSFER_LIMITS_TIE", 5, "DIRECTION", "VALUE") == {"I": 400}


def test_scheduling_constraints(oasis):
    assert table(first(oasis, "PRC_RTM_SCH_CNSTR", 4), "CNSTR_TYPE", "CNSTR_NAME") == [
        ("BAA POWER BALANCE", "CISO"),
        ("BAA POWER BALANCE", "PACE"),
        ("ETSR UPPER LIMIT", "T1"),
    ]
    (row,) = first(oasis, "PRC_RTM_SCH_CNSTR", 4, constraint_type="ETSR UPPER LIMIT")
    assert float(row["SHADOW_PRC"]) == near(value("RTD", START, "T1", "base"))


def test_an_hourly_price_is_the_mean_of_its_quarters(oasis):
    (row,) = oasis.single("PRC_AS", 12, START + 10 * MINUTE, END - 50 * MINUTE, anc_type="SR").rows
    quarters = [value("HASP", t, "spin") for t in seed.intervals("HASP", START + HOUR, END)]
    assert (row["OPR_HR"], row["OPR_INTERVAL"]) == ("2", "0")
    assert float(row["MW"]) == near(sum(quarters) / 4)


def test_a_requirement_is_the_newest_version_in_the_interval_where_ramp_binds(oasis):
    asked = {"market_run_id": "ALL", "baa_grp_id": "FRU_PASS_GRP"}
    rows = oasis.single("ENE_FLEX_RAMP_REQT", 4, **asked).rows
    assert {(r["MARKET_RUN_ID"], start_of(r)): float(r["UNCERTAINITY"]) for r in rows} == {
        ("RTD", START): 201,
        ("RTD", START + 5 * MINUTE): 100,
        ("RTPD", START): 102,
    }


def test_the_models_behind_a_requirement(oasis):
    def rows(name):
        return first(oasis, f"ENE_FLEX_RAMP_{name}", 1, baa_grp_id="CISO", ramp_type="DOWN")

    terms = {(float(r["COEFFICIENT_A"]), float(r["COEFFICIENT_C"])) for r in rows("POLYNOMIAL")}
    assert terms == {(QUADRATIC, -20)}
    assert table(rows("HISTOGRAM"), "COMPONENT", "PERCENTILE", "MW") == [
        ("DEMAND", "LOW", "-60.00000"),
        ("NET_DEMAND", "LOW", "-90.00000"),
        ("SOLAR", "HIGH", "30.00000"),
        ("WIND", "HIGH", "0.00000"),
    ]
    assert table(rows("THRESHOLD"), "ND99_MW", "MAX_MW", "BOUND") == [("160.00000", "", "ND99")]
    assert table(rows("REQT_DETAIL"), "DEMAND_FACTOR", "SOLAR_FACTOR") == [("0.60000", "0.25000")]


def test_sufficiency_results_and_inputs(oasis):
    def rows(name, version=1, **more):
        asked = dict(market_run_id="RTM", baa_grp_id="PACE", snapshot_indicator="T40MIN", **more)
        return oasis.single(name, version, **asked).rows

    over = rows("ENE_EIM_CAPACITY_TEST", ramp_type="DOWN")
    assert [row["TEST_RESULT"] for row in over] == ["Fail", "Pass", "Pass", "Fail"]
    ramps = rows("ENE_EIM_FLEX_RAMP_TEST", ramp_type="UP")
    assert [float(row["MARGIN_MW"]) for row in ramps] == [21, 21, 21, -19]
    assert table(rows("ENE_EIM_BALANCING_TEST"), "OPR_INTERVAL", "MARGIN_MW") == [
        ("0", "-44.20000")
    ]
    last = rows("ENE_EIM_FLEX_RAMP_INPUT", 6, ramp_type="UP")[-1]
    fields = ("TEST_INDICATOR", "FLEX_RAMP_REQ_MW", "DIVERSITY_BENEFIT_UC", "NET_IMPORT_CAPABILITY")
    assert table([last], *fields) == [("60MIN", "200.00000", "8.00000", "")]
    (hourly,) = rows("SLD_SF_EVAL_DMD_FCST", 4, granularity="HOURLY")
    assert (hourly["FCST_MW"], hourly["FCST_PUBLICATION_GMT"]) == (
        "3580.00000",
        "2020-07-15T06:20:00-00:00",
    )
