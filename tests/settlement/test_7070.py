"""CC 7070 against the worked hour, and against the guide's formulas worked by hand."""

import pytest

from flexramp.errors import InputError
from tests.settlement.tables import (
    AWARD,
    CASE,
    DAM_MOVEMENT,
    EXPECTED,
    FMM_MOVEMENT,
    PRICE,
    RTD_MOVEMENT,
    Rows,
    found,
    resource,
)

TOTAL = "BA5mResFRForecastedMovementSettlementAmount"
#: The guide's section "Outputs".
OUTPUTS = {
    TOTAL,
    "ResourceDailyFRPCountQuantity",
    *(f"ResourceDailyFRP{x}Flag" for x in ("", "ImportOrNonTieDirection", "ExportDirection")),
    *(
        name.format(product)
        for product in ("FRU", "FRD")
        for name in (
            "BAA5m{}ForecastedMovementByHostControlAreaSettlementAmount",
            "BAA5m{}ForecastedMovementSettlementAmount",
            "BA5mRes{}ForecastedMovementSettlementAmount",
            "BA5mResTotal{}ForecastedMovementAssessmentAmount",
            "BA5mRes{}ForecastedMovementRescissionAmount",
        )
    ),
    *(
        f"BA5mRes{market}FlexRamp{word}ForecastedMovementMWhQuantity"
        for market in ("DAM", "FMM", "RTD", "FMMInc", "RTDInc")
        for word in ("Up", "Down")
    ),
    *(
        name.format(market)
        for market in ("FMM", "RTD")
        for name in (
            "{}ResourceFlexRampDeltaPrice",
            *(
                f"BA5mRes{{}}FlexRamp{w}ForecastedMovementAssessmentAmount"
                for w in ("", "Up", "Down")
            ),
            *(
                f"{{}}IntervalResource{product}{kind}Price"
                for product in ("FRU", "FRD")
                for kind in ("", "ImportOrNonTieDirection", "Export")
            ),
        )
    ),
}


def assert_matches(rows, expected):
    def by_key(table):
        return {tuple(v for c, v in r.items() if c != "value"): float(r["value"]) for r in table}

    names = {row["name"] for row in expected}
    ours, theirs = by_key(row for row in rows if row["name"] in names), by_key(expected)
    assert set(theirs) <= set(ours)
    assert ours == pytest.approx({key: theirs.get(key, 0) for key in ours}, abs=1e-6)


def test_the_worked_hour_on_the_command_line(cli, tmp_path):
    done = cli("settle", CASE, "--charge-code", "7070", "-o", tmp_path / "out.csv")
    assert done.returncode == 0, done.stderr
    assert "there is no BAA15mFRUPassGroupFlag" in done.stderr
    assert_matches(Rows.of(tmp_path / "out.csv"), Rows.of(EXPECTED))


@pytest.mark.parametrize(
    ("day", "hour"), [("2026-06-01", 1), ("2026-11-01", 25), ("2027-03-14", 23)]
)
def test_the_worked_hour_at_other_times_over_http(api, tmp_path, day, hour):
    def moved(path):
        return Rows(r | {"trade_date": day, "hour": r["hour"] and str(hour)} for r in Rows.of(path))

    reply = api.post("/settlement/v1/calculate?charge_code=7070", content=moved(CASE).encode())
    (tmp_path / "out.csv").write_bytes(reply.content)
    assert_matches(Rows.of(tmp_path / "out.csv"), moved(EXPECTED))


def test_json_rows_give_json_with_exact_decimals(api):
    reply = api.ok("POST", "/settlement/v1/calculate?charge_code=7070", json=Rows.of(CASE))
    rows = [{c: str(v or "") for c, v in row.items()} for row in reply["determinants"]]
    assert_matches(rows, Rows.of(EXPECTED))
    assert reply["charge_code_versions"] == {"7070": "6.0.1"}


def test_all_45_outputs_and_the_host_control_areas():
    rows = Rows.of(CASE)
    rows.hour = 18
    for product, flags in (("FRU", [1, 0, 1, 1]), ("FRD", [1] * 4)):
        rows.add(f"BAA15m{product}PassGroupFlag", [1] * 4, baa="CISO")
        rows.add(f"BAA15m{product}PassGroupFlag", flags, baa="PACE")
    result = rows.settle(7070)
    assert set(result.determinants["name"]) == OUTPUTS
    assert len(OUTPUTS) == 45
    by_baa = found(result, "BAA5mFRUForecastedMovementSettlementAmount", baa="PACE")
    hosted = "BAA5mFRUForecastedMovementByHostControlAreaSettlementAmount"
    assert found(result, hosted, host_control_area="PACE") == by_baa[3:6]
    assert (
        found(result, hosted, baa="PACE", host_control_area="EIM_AREA") == by_baa[:3] + by_baa[6:]
    )
    assert found(result, "ResourceDailyFRPCountQuantity", resource="SPLIT") == [12, 12]
    assert found(result, TOTAL, resource="EXEMPT") == []
    assert found(result, "BA5mResTotalFRUForecastedMovementAssessmentAmount", resource="EXEMPT")


def both_forms(day):
    """One load at two pnodes, with the same prices under the old names and the new."""
    rows, who = Rows(), resource("PUMP", kind="LOAD", subtype="NPL")
    rows.day = day
    rows.add(DAM_MOVEMENT, 60, **who, pnode="P1")
    for pnode, fmm, rtd, fmm_up, rtd_up in (("P1", 12, 36, 11, 21), ("P2", 24, 12, 31, 51)):
        rows.add(FMM_MOVEMENT, [fmm], **who, pnode=pnode).add(
            RTD_MOVEMENT, [rtd], **who, pnode=pnode
        )
        for old, market, up in (("FMM", "FMM", fmm_up), ("Dispatch", "RTD", rtd_up)):
            for word, product, price in (("Up", "FRU", up), ("Down", "FRD", 1)):
                rows.add(f"{old}IntervalPnodeFlexRamp{word}Price", [price], pnode=pnode)
                rows.add(PRICE[market, product], [price], pnode=pnode)
    return rows.add("BA5mResFRUForecastedMovementRescissionQuantity", [0.5], **who).only_intervals(
        1
    )


# 5.3: each pnode at its own price, with the FMM movement; the rescission at the mean.
OLD = -(1 * 10 + 2 * 30) - (2 * 20 - 1 * 50) + 0.5 * 35
# 6.0.1: non-participating load has no FMM term, and all is at the mean.
NEW = -(2 - 1) * 35 + 0.5 * 35


@pytest.mark.parametrize(
    ("day", "as_of", "version", "amount"),
    [
        ("2026-04-30", None, "5.3", OLD),
        ("2026-05-01", None, "6.0.1", NEW),
        ("2020-07-15", None, "5.3", OLD),
        ("2020-07-15", "2026-05-01", "6.0.1", NEW),
        ("2026-06-01", "2023-01-01", "5.3", OLD),
    ],
)
def test_the_version_follows_the_trade_date(day, as_of, version, amount):
    result = both_forms(day).settle(7070, rules_as_of=as_of)
    assert (result.charge_code_versions, found(result, TOTAL)) == ({"7070": version}, [amount])
    is_early = any("used before its start" in notice for notice in result.notices)
    assert is_early == ((as_of or day) < "2022-11-01")
    if version == "5.3":
        names = result.determinants["name"].unique()
        assert not [name for name in names if "DAM" in name or "Price" in name or "Daily" in name]


def test_a_steady_ramp_nets_to_zero_and_needs_no_price():
    rows, who = Rows(), resource("GAS")
    for name, values in ((DAM_MOVEMENT, 7), (FMM_MOVEMENT, [7] * 4), (RTD_MOVEMENT, [7] * 12)):
        rows.add(name, values, **who, pnode="P")
    assert found(rows.settle(7070), TOTAL) == [0] * 12


def test_an_award_alone_flags_a_resource_for_prices():
    rows = Rows().add(AWARD["FMM", "FRD"], [5], **resource("GAS"), pnode="P")
    result = rows.add(PRICE["FMM", "FRD"], [4], pnode="P").settle(7070)
    assert found(result, "ResourceDailyFRPCountQuantity") == [3]
    assert found(result, "FMMIntervalResourceFRDPrice") == [4]


def test_pass_through_bills_are_lines_of_their_own_rounded_half_away_from_zero():
    rows, name = Rows(), "PTB_BAFRForecastedMovementChargeAdjustmentAmount"
    for number, amount in enumerate(["0.125", "-0.125", "2.675", "0.004"]):
        rows.add(name, [amount], ba="SC1", baa="CISO", ptb_id=f"J{number}")
    lines = rows.settle(7070).lines
    assert [str(amount) for amount in lines["amount"]] == ["0.13", "-0.13", "2.68"]
    assert lines["detail"].to_list() == ["ptb_id=J0", "ptb_id=J1", "ptb_id=J2"]


def test_a_half_cent_that_comes_of_a_twelfth_rounds_up():
    rows = Rows().add(RTD_MOVEMENT, [1], **resource("GAS"), pnode="P")
    rows.add(PRICE["RTD", "FRU"], [0.06], pnode="P").add(PRICE["RTD", "FRD"], [0], pnode="P")
    assert [str(amount) for amount in rows.settle(7070).lines["amount"]] == ["-0.01"]


def test_the_optional_subscripts_keep_rows_apart():
    rows = (
        Rows().add(PRICE["RTD", "FRU"], [10], apnode="A").add(PRICE["RTD", "FRD"], [0], apnode="A")
    )
    for udc, mw in (("U1", 12), ("U2", 24)):
        rows.add(RTD_MOVEMENT, [mw], **resource("GAS"), apnode="A", udc=udc)
    assert found(rows.settle(7070), TOTAL, by="udc") == {"U1": -10, "U2": -20}


def test_it_does_not_apply_in_the_2015_design():
    with pytest.raises(InputError, match="7070 does not apply"):
        Rows.of(CASE).settle(7070, design="ramp-2015")
