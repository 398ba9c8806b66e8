"""The stateless calculations."""

from typing import Literal

from fastapi import Response

from flexramp.contracts.history import BacktestOptions, BacktestResult, History
from flexramp.contracts.requirements_case import RequirementsCase, RequirementsResult
from flexramp.contracts.sufficiency import SufficiencyCase, WhatIfCase
from flexramp.contracts.sufficiency_result import SufficiencyResult, WhatIfResult
from flexramp.tabular import TableOptions
from flexramp.web import ANY_KEY, Routes, Upload
from flexramp_requirements import stateless
from flexramp_requirements.api import examples
from flexramp_requirements.scoring.chart import chart
from flexramp_requirements.scoring.rolling import score

routes = Routes()


@routes.post("/sufficiency", allow=ANY_KEY, stateless=True, example=examples.SUFFICIENCY)
def calculate_sufficiency(body: SufficiencyCase) -> SufficiencyResult:
    """The balancing, capacity and flexible ramp tests of one hour, from totals or resources."""
    return stateless.sufficiency(body)


@routes.post(
    "/what-if",
    allow=ANY_KEY,
    stateless=True,
    example={"case": examples.SUFFICIENCY, **examples.PROPOSAL},
)
def calculate_what_if(body: WhatIfCase) -> WhatIfResult:
    """Margins and each resource's part, before and after a change, and the fewest MW that pass."""
    return stateless.what_if(body.case, body.changes, extend=body.extend)


@routes.post("/calculate", allow=ANY_KEY, stateless=True, example=examples.REQUIREMENTS)
def calculate_requirements(body: RequirementsCase) -> RequirementsResult:
    """A horizon's requirements and their working, from history or from the ISO's parameters."""
    return stateless.requirements(body)


@routes.post(
    "/backtest",
    allow=ANY_KEY,
    stateless=True,
    example=examples.HISTORY,
    accepts=History,
    produces={"application/json": BacktestResult, "image/svg+xml": None},
)
def calculate_backtest(
    body: Upload,
    options: BacktestOptions,
    table: TableOptions,
    format: Literal["json", "svg"] = "json",
) -> Response:
    """Score each method out of sample on a forecast history; `format=svg` gives the chart.

    The history must be longer than `window_days`: the example needs `window_days=1`.
    """
    intake = stateless.take_in(body.data, body.name, table, options.baa or stateless.UNNAMED)
    result = score(intake, options)
    if format == "svg":
        return Response(chart(result), media_type="image/svg+xml")
    return Response(result.model_dump_json(), media_type="application/json")
