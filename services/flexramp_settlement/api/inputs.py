"""What a study's settlement takes in."""

from fastapi import Response

from flexramp.contracts.base import StudyId
from flexramp.contracts.market_runs import RunBroadcast
from flexramp.contracts.settlement import MeterData, SettlementSettings, Stored, TradeDate
from flexramp.contracts.sufficiency_result import PassGroups
from flexramp.statements import Format, attachment
from flexramp.tabular import TableOptions
from flexramp.web import STAFF, Call, Routes, Upload
from flexramp_settlement import meters, received, rendering, table
from flexramp_settlement.api.common import HEADER, PRICE_ROW, TABLE_TYPES
from flexramp_settlement.store import inputs

routes = Routes("/studies/{study}")

_START = "2020-07-15T07:00:00Z"
_GAS = {
    "id": "GAS",
    "participant": "SC1",
    "baa": "CISO",
    "node": "CITY",
    "kind": "generator",
    "category": "supply",
    "export": False,
    "energy": 126,
    "fru": 50,
    "lmp": 70,
    **dict.fromkeys(["base_schedule", "next_base_schedule"], 120),
    **dict.fromkeys(["max_mw", "next_max_mw"], 200),
    **dict.fromkeys(["min_mw", "next_min_mw", "frd"], 0),
    **dict.fromkeys(["forecasted_movement", "uncertainty_movement"], 0),
    **dict.fromkeys(["frump", "node_frump"], 30),
    **dict.fromkeys(["frdmp", "node_frdmp"]),
}
_RUN = {
    "market": "RTD",
    "run_start": _START,
    "start": _START,
    "resources": {name: [value] for name, value in _GAS.items()},
    "baas": [
        {
            "id": "CISO",
            "passed_up": True,
            "passed_down": True,
            "fru_procured": True,
            "frd_procured": False,
            "binding": {"demand": 126, "solar": 0, "wind": 0},
            "lmp": 70,
            "frump": 30,
        }
    ],
}
_PASSED = {"passed_up": [True] * 4, "passed_down": [True] * 4, "passed_balancing": True}
_PASS_GROUPS = {
    "start": _START,
    "snapshot": "T-40",
    "baas": [{"id": "CISO", "base_net_transfer": [0] * 4, **_PASSED}],
}


@routes.put("/settings", allow=STAFF, example={"rescission": "2015"})
def put_settings(call: Call, study: StudyId, body: SettlementSettings) -> SettlementSettings:
    """Replace the study's settlement settings. They hold from the next calculation on."""
    inputs.put_settings(call.db, study, body)
    return body


@routes.get("/settings", allow=STAFF)
def get_settings(call: Call, study: StudyId) -> SettlementSettings:
    """The study's settlement settings."""
    return inputs.settings(call.db, study)


@routes.post("/broadcasts/run", allow=STAFF, example=_RUN)
def receive_run(call: Call, study: StudyId, body: RunBroadcast) -> None:
    """Receive a run's binding awards, prices and pass groups. The highest version holds."""
    inputs.add_run(call.db, study, body)


@routes.get("/shadow-prices", allow=STAFF, produces=TABLE_TYPES)
def get_shadow_prices(
    call: Call, study: StudyId, trade_date: TradeDate, format: Format = "csv"
) -> Response:
    """The deployment scenarios' shadow prices that came with a trade date's awards.

    They show which limits made ramp prices differ by node. No charge code uses them.
    """
    rows = received.shadow_prices(inputs.run_headings(call.db, study, trade_date))
    return attachment(rendering.render_table(rows, format), f"shadow-prices-{trade_date}", format)


@routes.post("/broadcasts/pass-groups", allow=STAFF, example=_PASS_GROUPS)
def receive_pass_groups(call: Call, study: StudyId, body: PassGroups) -> None:
    """Receive an hour's test results, of which the scheduling charges use the balancing test."""
    inputs.add_balancing_tests(call.db, study, body)


@routes.post(
    "/meter-data",
    allow=STAFF,
    accepts=MeterData,
    example=f"start,resource,baa,mwh\n{_START},GAS,,10.5\n{_START},,CISO,10.5\n",
)
def post_meter_data(call: Call, study: StudyId, body: Upload, options: TableOptions) -> Stored:
    """Store or correct five-minute meter readings, from JSON or a table.

    In a table, a row with a `resource` is its MWh signed as injection, and a row with only a
    `baa` is that BAA's metered demand. Settle the trade date again to see a correction.
    """
    if body.is_json:
        readings = meters.from_document(body.json(MeterData))
    else:
        readings = meters.from_table(body.data, body.name, options)
    return inputs.add_meter_data(call.db, study, readings)


@routes.get("/meter-data", allow=STAFF, produces=TABLE_TYPES)
def get_meter_data(
    call: Call, study: StudyId, trade_date: TradeDate, format: Format = "csv"
) -> Response:
    """A trade date's latest readings, as a table that can be corrected and posted again."""
    rows = meters.as_table(inputs.meter_data(call.db, study, trade_date))
    return attachment(rendering.render_table(rows, format), f"meter-data-{trade_date}", format)


@routes.post("/determinants", allow=STAFF, example=HEADER + PRICE_ROW)
def post_determinants(call: Call, study: StudyId, body: Upload, options: TableOptions) -> Stored:
    """Store corrected prices, flags, pass-through bills or any other inputs, as a long table.

    A row prevails over the market's or meter's with the same name, time and subscripts. Settle
    the trade date again to see it.
    """
    return inputs.add_determinants(call.db, study, table.read(body.data, options, inputs_only=True))


@routes.delete("/determinants/{trade_date}", allow=STAFF, status=204)
def withdraw_determinants(call: Call, study: StudyId, trade_date: TradeDate) -> None:
    """Withdraw all of a trade date's posted determinants. Statements that used them stay."""
    inputs.withdraw_determinants(call.db, study, trade_date)
