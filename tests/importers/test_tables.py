import gzip
import json
import random
from pathlib import Path

import pytest

from flexramp.contracts.market import MasterFile
from flexramp.contracts.system import CaseOptions, System
from flexramp.errors import FlexrampError, InputError
from flexramp.tabular import write_csv, write_xlsx
from flexramp_simulation.importers import read_system, to_case
from flexramp_simulation.importers.export import to_tables
from flexramp_simulation.importers.template import template

RUN = CaseOptions(start="2026-07-15T17:45", intervals=2)


def saved(folder, tables):
    folder.mkdir(exist_ok=True)
    for name, frame in tables.items():
        (folder / f"{name}.csv").write_bytes(write_csv(frame))
    return folder


@pytest.fixture
def grid(tmp_path):
    return saved(tmp_path / "grid", template())


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_a_workbook_and_a_folder_agree(grid, tmp_path):
    (tmp_path / "grid.xlsx").write_bytes(write_xlsx(template()))
    case = to_case(read_system(grid), RUN)
    assert to_case(read_system(tmp_path / "grid.xlsx"), RUN) == case
    assert case.baas[0].demand == [695, 700]
    assert [(step.mw, step.price) for step in case.resources[0].bid] == [(300, 32), (450, 41)]


def test_tables_as_people_save_them(grid):
    case = to_case(read_system(grid), RUN)
    text = (grid / "branches.csv").read_text().replace(",", " ; ").replace(".", ",")
    (grid / "branches.csv").unlink()
    (grid / "Lines.CSV.gz").write_bytes(
        gzip.compress(f"Our lines\n\n{text.upper()}".encode("utf-16"))
    )
    (grid / "~$nodes.xlsx").write_text("a spreadsheet's lock")
    assert to_case(read_system(grid), RUN) == case


def test_the_least_that_makes_a_grid(tmp_path):
    (tmp_path / "buses.csv").write_text("Bus,Load (MW)\nA,50\n")
    (tmp_path / "generators.csv").write_text(
        "Name,Bus,Pmax,Cost,Fuel\nG,A,80,30,Coal\nW,A,9,,wind\n"
    )
    (tmp_path / "branchs.csv").write_text("id\n")
    system = read_system(tmp_path)
    coal, wind = system.master.resources
    assert (coal.ramp_rate, coal.bid[0].price, wind.kind, wind.bid[0].price) == (0.8, 30, "wind", 0)
    assert any("did you mean 'branches'" in assumption.text for assumption in system.assumptions)


def test_absent_zero_and_unlimited_differ(grid):
    edit(grid / "branches.csv", "0.04,400", "0.04,0")
    edit(grid / "branches.csv", "0.05,300", "0.05,")
    edit(grid / "resources.csv", "450,,4,", "450,,inf,")
    master = read_system(grid).master
    assert [branch.limit for branch in master.branches[:2]] == [0, None]
    assert master.resources[0].ramp_rate is None


@pytest.mark.parametrize(
    ("edits", "places"),
    [
        (
            [("nodes", "500", "five"), ("branches", "limit", "limt")],
            ["branches.csv, column 'limt'", "nodes.csv, row 2, column 'load_mw'"],
        ),
        (
            [
                ("bids", "COAST_CC", "COAST_C"),
                ("demand", "EAST", "EST"),
                ("forecast", "03:00", "03:10"),
            ],
            ["bids.csv, row 2", "demand.csv, column 'EST'", "forecast.csv, row 5"],
        ),
        (
            [("resources", ",CITY,", ",CITTY,"), ("bids", "450,41", "450,1")],
            ["resources.csv, row 3, node", "bids.csv, row 3, price"],
        ),
    ],
)
def test_faults_are_named_by_table_and_row(grid, edits, places):
    for name, old, new in edits:
        edit(grid / f"{name}.csv", old, new)
    with pytest.raises(InputError) as caught:
        read_system(grid)
    assert [fault.place.partition(" (id")[0] for fault in caught.value.faults] == places


def everything(grid):
    master = read_system(grid).master.model_dump(exclude_defaults=True)
    master["resources"][0] |= {
        "id": "=SUM(A1)",
        "ramp_rate": None,
        "ramp_curve": [{"mw": 450, "rate": 3}],
        "reserve_bids": {"spin": {"mw": 9, "price": 2}},
        "reserve_awards": {"non_spin": 4},
        "ghg_bid": {"mw": 5, "price": 1},
        "dispatch_minutes": 15,
        "frp_certified": False,
    }
    master["resources"][3] |= {"pump": {"mw": 40, "efficiency": 0.8}, "ramp_rate": None}
    master["branches"][0] |= {"emergency_limit": None, "congestion_shares": {"WEST": 1}}
    master["baas"][0] |= {"fru_curve": [{"mw": 9, "price": 5}], "implementation_date": "2026-04-01"}
    master["transfers"][0]["limit"] = None
    master |= {
        "base_mva": 50,
        "contingencies": [{"id": "BOTH", "branches": ["CITY_COAST", "CITY_VALLEY"]}],
        "aggregates": [{"id": "LAP", "nodes": {"CITY": 2, "COAST": 1}}],
        "branch_groups": [{"id": "PATH", "branches": {"CITY_DESERT": -1}, "limit": 99}],
        "interties": [{"id": "TIE", "node": "HILLS"}],
        "scheduling_limits": [{"id": "ITC", "interties": ["TIE"], "import_limit": 7}],
        "reserve_regions": [{"id": "R", "baas": ["WEST"], "nodes": ["HILLS"], "spin": 8}],
    }
    return System(master=MasterFile.model_validate(master), fixed_cost=3)


@pytest.mark.parametrize("source", ["template", "matpower", "everything"])
def test_a_system_saved_as_tables_reads_back_the_same(grid, tmp_path, source):
    path = Path(__file__).with_name("awkward.m") if source == "matpower" else grid
    system = everything(grid) if source == "everything" else read_system(path)
    (tmp_path / "again.xlsx").write_bytes(write_xlsx(to_tables(system)))
    again = read_system(saved(tmp_path / "again", to_tables(system)))
    assert (again.master, again.fixed_cost) == (system.master, system.fixed_cost)
    assert to_case(again, RUN) == to_case(system, RUN)
    rounded = {"parse_float": lambda text: round(float(text), 9)}
    workbook = read_system(tmp_path / "again.xlsx").master.model_dump_json()
    assert json.loads(workbook, **rounded) == json.loads(again.master.model_dump_json(), **rounded)


def test_damaged_tables_are_read_or_refused(grid, tmp_path):
    tables = to_tables(everything(grid)) | {
        name: template()[name][:3] for name in ("demand", "forecast")
    }
    folder, rng, refused = saved(tmp_path / "all", tables), random.Random(8), 0
    junk = ["", "0", "-1", "inf", "-inf", "1e308", "CITY", "WEST", "true", "row", "time"]
    for _ in range(25):
        path = rng.choice(sorted(folder.glob("*.csv")) + [folder / "resources.csv"] * 6)
        whole = path.read_text()
        rows = [line.split(",") for line in whole.splitlines()]
        row = rng.choice(rows)
        row[rng.randrange(len(row))] = rng.choice(junk)
        path.write_text("\n".join(map(",".join, rows[: rng.choice((1, 99, 99, 99, 99, 99))])))
        try:
            to_case(read_system(folder))
        except FlexrampError:
            refused += 1
        path.write_text(whole)
    assert 0 < refused < 25


def test_a_baa_in_two_letter_cases_is_not_two_baas(grid):
    edit(grid / "nodes.csv", "COAST,WEST", "COAST,west")
    with pytest.raises(InputError, match="spell them alike"):
        read_system(grid)


def test_a_baa_with_no_demand_series_is_pointed_out(grid):
    saved(grid, {"demand": template()["demand"].drop("EAST")})
    assert any("demand is constant: EAST" in a.text for a in read_system(grid).assumptions)
