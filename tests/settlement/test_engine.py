"""What the author of a charge code relies on."""

import re
import sys
from pathlib import Path

import pytest

from flexramp_settlement import codes
from flexramp_settlement.codes.inputs import FMM_LMP, RTD_MOVEMENT
from flexramp_settlement.engine.catalogue import catalogue
from flexramp_settlement.engine.charge_code import ChargeCode
from tests.settlement.tables import CASE, Rows, found

MANUAL = Path(__file__).parents[2] / "docs" / "settlement.md"
NEW_VERSION = """
from datetime import date

from flexramp_settlement.codes import cc7070_v6_0_1 as earlier
from flexramp_settlement.codes.cc7070_v6_0_1 import OUT

CODE = earlier.CODE.revised(version="7.0", start=date(2027, 1, 1))
CODE.define(OUT[45], OUT[40], "The price of FRU alone")
"""


@pytest.fixture
def new_file(tmp_path, monkeypatch):
    (tmp_path / "cc7070_v7_0.py").write_text(NEW_VERSION)
    monkeypatch.setattr(codes, "__path__", [*codes.__path__, str(tmp_path)])
    catalogue.cache_clear()
    yield
    catalogue.cache_clear()
    del sys.modules[f"{codes.__name__}.cc7070_v7_0"]


@pytest.mark.usefixtures("new_file")
def test_a_new_version_is_one_new_file():
    rows = Rows.of(CASE)
    result = Rows(rows + [row | {"trade_date": "2027-01-01"} for row in rows]).settle(7070)
    assert result.charge_code_versions == {"7070": "6.0.1, 7.0"}
    deltas = found(result, "RTDResourceFlexRampDeltaPrice", resource="GAS", interval=1)
    assert deltas == pytest.approx([20.29 - 34.23, 20.29])


def test_a_formula_must_have_its_declared_subscripts():
    with pytest.raises(ValueError, match="is declared as B mdhcif"):
        ChargeCode("1", "", "1", "").formula("X", "B mdhcif", "$", RTD_MOVEMENT * FMM_LMP, "")


def test_the_manual_lists_every_charge_code_and_names_only_real_determinants(api):
    text = MANUAL.read_text()
    versions = api.ok("GET", "/settlement/v1/charge-codes")["items"]
    assert [v["charge_code"] for v in versions if f"`{v['charge_code']}`" not in text] == []
    named = set(re.findall(r"`((?:BA|FMM|RTD|Resource|Settlement)[A-Za-z0-9]{12,})`", text))
    assert named
    assert named <= {each["name"] for v in versions for each in v["inputs"] + v["formulas"]} | {
        "SettlementIntervalFlag"
    }
