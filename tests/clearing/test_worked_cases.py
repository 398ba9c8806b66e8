"""The 2015 appendix's tables, and cases priced by a separate bus-angle formulation."""

import json
from pathlib import Path

import pytest

from flexramp.contracts.result import Result
from flexramp_market import clear

CASES = Path(__file__).parents[1] / "cases" / "clearing"
NAMES = sorted(path.name.removesuffix(".expected.json") for path in CASES.glob("*.expected.json"))


@pytest.mark.parametrize("name", NAMES)
def test_a_worked_case_gives_its_expected_values(name):
    expected = json.loads((CASES / f"{name}.expected.json").read_text())
    text = clear(json.loads((CASES / f"{name}.json").read_text())).model_dump_json(warnings="error")
    Result.model_validate_json(text)
    result = json.loads(text)

    assert result["status"] == "optimal"
    assert result["objective"] == pytest.approx(expected.pop("objective"), rel=1e-6, abs=0.05)
    for group, items in expected.items():
        for id_, fields in items.items():
            for field, values in fields.items():
                found = result[group][id_][field]
                # A null stands for a value that is not unique.
                compared = [None if v is None else f for v, f in zip(values, found, strict=True)]
                assert compared == pytest.approx(values, abs=0.02), (id_, field)
