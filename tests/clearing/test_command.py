"""`flexramp clear`, and the faults that a case can have."""

import json
from pathlib import Path

import pytest

from flexramp.contracts.case import Case
from flexramp.errors import InputError
from flexramp_cli.clearing_text import describe
from flexramp_market import audit, check, clear, explain
from tests.clearing.small import case, cleared, curve, need, unit

ROOT = Path(__file__).parents[2]
STRANDED = ROOT / "tests/cases/clearing/stranded-up.json"


def test_the_command_prints_json_for_a_gzipped_benchmark_case(cli):
    done = cli("clear", ROOT / "benchmarks/cases/rts-73.json.gz", "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert result["objective"] == pytest.approx(46_203.433, abs=0.01)
    assert result["timing"]["clear_seconds"] > 0


def test_the_command_prints_tables_and_can_change_the_design(cli):
    rows = [row.split() for row in cli("clear", STRANDED, "--design", "zonal").stdout.splitlines()]
    assert ["CITY", "40.00", "40.00", "0.00", "0.00", "–"] in rows
    assert ["branch", "LINE", "base", "–", "100.00", "100.00", "30.00"] in rows


def test_a_long_table_is_cut_and_the_first_interval_with_ramp_is_shown():
    units = [unit(f"G{k}", 10, k) for k in range(25)]
    result = cleared([50, 50], *units, requirements=[need("FRU", [0, 5])])
    text = describe(result, None, False)
    assert "Interval 2" in text
    assert "… and 5 more (--all)" in text
    assert "more (--all)" not in describe(result, 1, True)


def test_the_python_functions_take_a_path_a_dict_or_a_model(tmp_path):
    document = json.loads(STRANDED.read_text())
    for given in (STRANDED, str(STRANDED), document, Case.model_validate(document)):
        assert clear(given).resources["GAS"].fru == [50]
    (saved := tmp_path / "result.json").write_text(clear(document).model_dump_json())
    assert check(STRANDED, saved) == []
    assert audit(STRANDED, saved) == audit(document)
    assert explain(STRANDED, saved, node="CITY") == explain(document, node="CITY")
    with pytest.raises(InputError, match=r"Cannot read .*absent\.json"):
        clear(tmp_path / "absent.json")


def _faulty():
    return case(
        [100, 100],
        unit("G", 100, 20, "NOWHERE"),
        unit("G", 100, None, ramp_rat=2) | {"bid": curve((50, 30), (100, 20))},
        unit("W", [1, 2, 3], 0, forecast=float("nan"), ramp_rate=False),
        baa={"fru_curve": curve((10, -3))},
    )


def test_every_fault_is_named_at_once():
    with pytest.raises(InputError) as raised:
        clear(_faulty())
    assert {fault.place.split()[0] for fault in raised.value.faults} == {
        "resources[0].node",
        "resources[1].id",
        "resources[1].ramp_rat",
        "resources[1].bid[1].price",
        "resources[2].max_mw",
        "resources[2].forecast",
        "resources[2].ramp_rate",
        "baas[0].fru_curve[0].price",
    }
    assert "did you mean 'ramp_rate'?" in str(raised.value)


def test_a_faulty_case_exits_2_and_writes_nothing(cli, tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(_faulty()))
    done = cli("clear", "case.json", "-o", "result.json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "has 8 faults" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "result.json").exists()
