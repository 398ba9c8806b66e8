"""Traces, the determinants behind a statement, and who may see them."""

import json
from decimal import ROUND_HALF_UP, Decimal

import pytest

import flexramp_settlement
from flexramp.errors import InputError, NotFoundError
from tests.settlement.market import DAY, Study, play
from tests.settlement.tables import CASE, EXPECTED, RTD_MOVEMENT, Rows

AMOUNT = "BA5mResFRUForecastedMovementSettlementAmount"


def nodes(tree):
    yield tree
    for part in tree["uses"]:
        yield from nodes(part)


def query_of(line):
    fields = ("name", "trade_date", "hour", "interval", "resource", "baa", "host_control_area")
    details = dict(pair.split("=") for pair in (line["detail"] or "").split("; ") if pair)
    return {field: line[field] for field in fields if line[field] is not None} | details


def test_a_trace_goes_from_the_amount_down_to_the_rows_of_the_file(api):
    where = {"name": AMOUNT, "resource": "SPLIT", "interval": "4"}
    tree = api.ok("POST", "/settlement/v1/trace", params=where, content=CASE.read_bytes())
    (expected,) = [row for row in Rows.of(EXPECTED) if where.items() <= row.items()]
    assert float(tree["value"]) == pytest.approx(float(expected["value"]), abs=1e-6)
    assert tree["source"] == "7070 version 6.0.1: CAISO Formula, output 6"
    rows = Rows.of(CASE)
    leaves = [node for node in nodes(tree) if not node["formula"] and node["value"]]
    for leaf in leaves:
        row = rows[int(leaf["source"].rpartition("row ")[2]) - 2]
        assert (row["name"], Decimal(row["value"])) == (leaf["name"], Decimal(leaf["value"]))
    # At each of two pnodes: three movements and four prices. And the rescission quantity.
    assert len({leaf["source"] for leaf in leaves}) == 2 * 7 + 1
    for node in nodes(tree):
        assert all(part["name"] in node["formula"] for part in node["uses"])


def test_a_trace_on_the_command_line(cli):
    done = cli("trace", AMOUNT, CASE, "--resource", "GAS", "--interval", 1, "--depth", 1)
    assert done.stdout.startswith(f"{AMOUNT} = 5.870666666667 $")
    assert "ResourceWholesaleExemptionFlag = absent" in done.stdout
    assert "more rows" in done.stdout


def test_a_trace_says_when_several_rows_fit_or_none():
    with pytest.raises(InputError, match="Several rows"):
        flexramp_settlement.trace(CASE, RTD_MOVEMENT, resource="SPLIT", interval=1)
    with pytest.raises(NotFoundError, match=r"'EXEMPT'.* 'SC3', whose BAFlexRampExempt"):
        flexramp_settlement.trace(CASE, AMOUNT, resource="EXEMPT", interval=1)
    with pytest.raises(NotFoundError, match=r"resource 'NOBODY'\.$"):
        flexramp_settlement.trace(CASE, AMOUNT, resource="NOBODY", interval=1)
    with pytest.raises(InputError, match="did you mean"):
        flexramp_settlement.trace(CASE, AMOUNT[:-1])


def test_a_wide_sum_keeps_its_largest_rows():
    name = "BAA5mFRUForecastedMovementSettlementAmount"
    whole, cut = (
        flexramp_settlement.trace(CASE, name, baa="CISO", interval=1, width=n) for n in (9, 1)
    )
    assert float(sum(part.value for part in whole.uses)) == pytest.approx(float(whole.value))
    assert (whole.cut, cut.cut) == (None, "limit")
    assert abs(cut.uses[0].value) == max(abs(part.value) for part in whole.uses)


@pytest.mark.parametrize("participant", ["SC2", "UTILITY"])
def test_each_kind_of_line_opens_into_a_trace_with_no_one_elses_rows(api, settled, participant):
    own = Study(api.as_participant(participant), settled.id)
    kinds = {line["name"]: line for line in own.get(f"statements/{DAY}")["lines"]}
    assert len(kinds) >= 6
    for line in kinds.values():
        tree = own.get("trace", **query_of(line))
        assert Decimal(tree["value"]).quantize(Decimal("0.01"), ROUND_HALF_UP) == Decimal(
            line["amount"]
        )
        assert {node["subscripts"].get("ba") for node in nodes(tree)} <= {participant, None}
        assert not [
            name for name in ("GAS", "COAL", "SC1", "PACE", "N2") if f'"{name}"' in json.dumps(tree)
        ]
        is_shared = line["charge_code"] in ("7076", "7077", "7087")
        assert any(node["cut"] == "confidential" for node in nodes(tree)) == is_shared


def test_a_participant_cannot_tell_anothers_data_from_none(api, settled):
    own = Study(api.as_participant("SC2"), settled.id)
    where = {"name": AMOUNT, "trade_date": DAY, "hour": 18, "interval": 1}
    assert settled.reply("trace", **where, resource="GAS").status_code == 200
    assert settled.reply("trace", **where, resource="GAS", as_participant="SC2").status_code == 404
    for route, field, query, real in (
        ("trace", "resource", where, "GAS"),
        ("trace", "as_participant", where, "SC1"),
        (f"statements/{DAY}", "participant", {}, "SC1"),
        ("statements", "participant", {}, "SC1"),
        ("determinants", "participant", {"trade_date": DAY}, "SC1"),
    ):
        replies = [own.reply(route, **query, **{field: name}) for name in (real, "XYZ")]
        assert [reply.status_code for reply in replies] == [404, 404]
        assert replies[0].json()["detail"].replace(real, "XYZ") == replies[1].json()["detail"]
    assert [header["participant"] for header in own.get("statements")["items"]] == ["SC2"]
    total = where | {"name": "BAA5mFRUForecastedMovementSettlementAmount", "baa": "CISO"}
    assert own.reply("trace", **total).status_code == 404
    assert own.reply("summary").status_code == 403
    for rows in (
        own.get("determinants", trade_date=DAY, format="json"),
        own.get(f"bid-cost-recovery/{DAY}", format="json"),
    ):
        assert {row["resource"] for row in rows} - {None} == {"SOLAR", "EXPORT"}
        assert {row["pnode"] for row in rows} <= {"N1", None}


def test_a_studys_inputs_settle_to_the_same_totals_as_a_file(settled):
    table = settled.reply("determinants", trade_date=DAY).content
    totals = flexramp_settlement.settle(table).totals.model_dump(mode="json")
    assert totals == {name: settled.summary[name] for name in totals}


def test_a_participant_can_recompute_its_own_payments_from_its_determinants(api, settled):
    own = Study(api.as_participant("SC2"), settled.id)
    table = own.reply("determinants", trade_date=DAY).content
    ours = flexramp_settlement.settle(table, [7070, 7071, 7081, "energy"]).totals.by_charge_code
    stated = {
        t["charge_code"]: Decimal(t["amount"]) for t in own.get(f"statements/{DAY}")["totals"]
    }
    assert [total.amount for total in ours] == [stated[total.charge_code] for total in ours] != []


def test_a_resource_with_no_participant_is_its_baas_in_statement_determinants_and_trace(api, fresh):
    runs, meters = play(intervals=3)
    for run in runs:
        run["baas"][1]["participant"] = "ENTITY"
    fresh.receive(runs, meters).settle()
    own, other = (Study(api.as_participant(name), fresh.id) for name in ("ENTITY", "SC1"))
    statement = own.get(f"statements/{DAY}")
    assert (
        api.as_participant("ENTITY").ok("GET", f"/cmri/v1/studies/{fresh.id}/statements/{DAY}")
        == statement
    )
    lines = [line for line in statement["lines"] if line["resource"] == "COAL"]
    assert {line["charge_code"] for line in lines} == {"7070", "7071", "7081", "energy"}

    table = own.reply("determinants", trade_date=DAY).content
    again = flexramp_settlement.settle(table, [7070, 7071, 7081, "energy"]).lines
    amounts = again.filter(resource="COAL").select("name", "interval", "amount").rows()
    stated = [(line["name"], line["interval"], Decimal(line["amount"])) for line in lines]
    assert sorted(amounts) == sorted(stated)
    for line in {line["name"]: line for line in lines}.values():
        traced = Decimal(own.get("trace", **query_of(line))["value"])
        assert traced.quantize(Decimal("0.01"), ROUND_HALF_UP) == Decimal(line["amount"])

    # SC1 has another resource in that BAA.
    assert other.reply("trace", **query_of(lines[0])).status_code == 404
    assert "COAL" not in other.reply("determinants", trade_date=DAY).text
    assert "COAL" not in other.reply(f"statements/{DAY}").text
    assert "PACE" not in [header["participant"] for header in fresh.get("statements")["items"]]
