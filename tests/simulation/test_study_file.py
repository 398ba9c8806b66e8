"""Study files, and the short names of variants."""

from datetime import UTC, datetime
from pathlib import Path

import pytest

from flexramp.calendar import HOUR
from flexramp.errors import InputError
from flexramp_simulation.study_file import Study
from tests.simulation.systems import RECORDED_FROM, system

EXAMPLES = Path(__file__).parents[2] / "examples"
GRID = f"system = '{EXAMPLES / 'mkt001-grid.json'}'\n"


def load(tmp_path, text, encoding="utf-8", **overrides):
    path = tmp_path / "my study.toml"
    path.write_text(text, encoding)
    return Study.load(str(path), overrides)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_date_alone_is_that_trade_date(tmp_path, encoding):
    study = load(tmp_path, GRID + "start = 2026-11-01\ndescription = 'Größe'", encoding)
    plan = study.simulation().plan
    assert (plan.start, plan.end - plan.start) == (datetime(2026, 11, 1, 7, tzinfo=UTC), 25 * HOUR)
    assert (study.file.study, study.file.description) == ("my-study", "Größe")


def test_the_commands_length_replaces_the_files(tmp_path):
    plan = load(tmp_path, GRID + "days = 2", hours=5, start="2026-06-01T08:00").simulation().plan
    assert (plan.start, plan.end - plan.start) == (datetime(2026, 6, 1, 15, tzinfo=UTC), 5 * HOUR)


def test_with_no_dates_a_system_plays_hours_that_its_series_cover(tmp_path):
    (tmp_path / "grid.json").write_text(system().model_dump_json())
    plan = load(tmp_path, "system = 'grid.json'\nhistory_days = 7").simulation().plan
    assert (plan.start, plan.end) == (RECORDED_FROM + 168 * HOUR, RECORDED_FROM + 171 * HOUR)


def test_a_variant_changes_only_what_it_names(tmp_path):
    text = """
        variants = ["zonal", "battery=CITY:10:40", "limit=NORTH-CITY:90", "limit=NORTH-CITY:99",
                    "method=histogram", "no-frp"]
        market.penalties.fru = 200
        changes.batteries = [{ node = "COAST", mw = 1, mwh = 2 }]
    """
    study = load(tmp_path, GRID + text)
    plans = {variant.name: study.simulation(variant).plan for variant in study.compared()}
    assert list(plans) == ["zonal", "battery", "limit", "limit-2", "histogram", "no-frp"]
    assert {plan.market.penalties.fru for plan in plans.values()} == {200}
    assert [plan.market.design for plan in plans.values()] == ["zonal"] + ["nodal"] * 5
    assert [battery.mwh for battery in plans["battery"].changes.batteries] == [2, 40]
    assert plans["limit-2"].changes.limits == {"NORTH-CITY": 99}
    assert plans["histogram"].requirements.method == "histogram"
    assert not plans["no-frp"].market.flexible_ramp


@pytest.mark.parametrize(
    ("given", "names"), [([], ["no-frp", "zonal", "nodal"]), (["zonal"], ["base", "zonal"])]
)
def test_there_is_always_something_to_compare_with(tmp_path, given, names):
    assert [v.name for v in load(tmp_path, GRID, variants=given).compared()] == names


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("hours = 2\ndays = 1\nhistroy_days = 3", ["only one of", "did you mean 'history_days'"]),
        ("variants = ['zonl', 'battery=CITY']", ["did you mean 'zonal'", "battery=NODE:MW:MWH"]),
        ("variants = ['battery=CITY:ten:40']", ["variants[0].changes.batteries[0].mw"]),
        ("start = 2026-11-01T01:00:00", ["start", "add its offset"]),
        ("start = 2026-06-01T01:30:00", ["start of an hour"]),
        ("start = 2026-06-02\nend = 2026-06-01", ["must be after start"]),
        ("[[events.outages]]\nresource = 'GAZ'\nstart = 2026-06-01T17:00:00", ["mean 'GAS'"]),
        ("start = ", ["not valid TOML", "my study.toml"]),
    ],
)
def test_each_fault_is_named(tmp_path, text, expected):
    with pytest.raises(InputError) as raised:
        load(tmp_path, GRID + text).simulation()
    assert all(part in str(raised.value) for part in expected), raised.value
