import random

import pandas as pd
import pypsa
import pytest

from flexramp.contracts.system import CaseOptions, ImportOptions
from flexramp.errors import FlexrampError
from flexramp_simulation.importers import read_system, to_case
from tests.importers import dc_opf

pytestmark = pytest.mark.filterwarnings("ignore")


def network(snapshots=None):
    n = pypsa.Network()
    n.set_snapshots(
        pd.date_range("2026-03-04", periods=3, freq="h") if snapshots is None else snapshots
    )
    n.add("Bus", ["A", "B", "C"], v_nom=380, x=[7, 8, 9], y=[50, 51, 50])
    n.add("Bus", "D", v_nom=110, x=9, y=49)
    n.add("Line", "AB", bus0="A", bus1="B", x=20, r=1, s_nom=200, s_max_pu=0.7)
    n.add(
        "Line", "BC", bus0="B", bus1="C", type="Al/St 240/40 4-bundle 380.0", length=90, s_nom=500
    )
    n.add("Transformer", "AB", bus0="A", bus1="D", x=0.1, s_nom=300)
    n.add("Transformer", "CD", bus0="C", bus1="D", x=0.12, s_nom=400, tap_ratio=1.05)
    n.add("Link", "DC", bus0="A", bus1="C", p_nom=30, p_min_pu=-1)
    n.add(
        "Generator", "coal", bus="A", carrier="lignite", p_nom=600, p_min_pu=0.1, marginal_cost=20
    )
    n.add("Generator", "gas", bus="C", carrier="OCGT", p_nom=500, marginal_cost=70)
    n.add("Generator", "wind", bus="D", carrier="onwind", p_nom=100, p_max_pu=[0.2, 0.9, 0.5])
    n.add("Generator", "old", bus="C", p_nom=100, marginal_cost=1, active=False)
    n.add("Load", "town", bus="B", p_set=[250, 100, 320])
    n.add("Load", "works", bus="C", p_set=120)
    return n


def test_prices_and_cost_are_pypsas_own(tmp_path):
    n = network()
    n.export_to_netcdf(tmp_path / "n.nc")
    n.optimize(solver_name="highs", log_to_console=False)
    total = 0
    for k, snapshot in enumerate(n.snapshots, 1):
        cost, prices = dc_opf.solve(read_system(tmp_path / "n.nc", ImportOptions(snapshot=k)))
        assert prices == pytest.approx(n.buses_t.marginal_price.loc[snapshot].to_dict())
        total += cost
    assert total == pytest.approx(n.objective)
    assert n.buses_t.marginal_price.iloc[0].nunique() == 4


@pytest.mark.parametrize("snapshots", [None, range(3)])
def test_every_way_of_saving_gives_the_same_case(tmp_path, snapshots):
    n = network(snapshots)
    n.export_to_csv_folder(tmp_path / "csv")
    with pd.ExcelWriter(tmp_path / "n.xlsx") as book:
        for path in (tmp_path / "csv").glob("*.csv"):
            pd.read_csv(path, index_col=0).to_excel(book, sheet_name=path.stem)
    run = CaseOptions(intervals=13)
    case = to_case(read_system(n), run)
    assert case.baas[0].demand == [370] * 12 + [220]
    assert case.resources[2].forecast == [20] * 12 + [90]
    assert (case.nodes[0].longitude, case.resources[2].kind) == (7, "wind")
    for saved in ("csv", "n.xlsx"):
        assert to_case(read_system(tmp_path / saved), run) == case


def test_a_snapshot_picks_its_investment_period_and_the_assets_of_that_period(tmp_path):
    n = network()
    n.investment_periods = [2030, 2040]
    n.loads_t.p_set.loc[2040, "town"] = [280, 150, 300]
    n.generators.loc["coal", ["build_year", "lifetime"]] = 2000, 40
    n.add("Generator", "new", bus="A", p_nom=300, marginal_cost=30, build_year=2040, lifetime=30)
    n.export_to_netcdf(tmp_path / "n.nc")
    n.export_to_csv_folder(tmp_path / "csv")
    n.optimize(solver_name="highs", log_to_console=False, multi_investment_periods=True)
    for k, demand in ((1, [370, 220]), (4, [400, 270])):
        system = read_system(tmp_path / "n.nc", ImportOptions(snapshot=k))
        theirs = n.buses_t.marginal_price.iloc[k - 1].to_dict()
        assert dc_opf.solve(system)[1] == pytest.approx(theirs)
        case = to_case(system, CaseOptions(intervals=13))
        assert case.baas[0].demand[-2:] == demand
        saved = read_system(tmp_path / "csv", ImportOptions(snapshot=k))
        assert to_case(saved, CaseOptions(intervals=13)) == case


def test_commitment_storage_and_what_is_left_out():
    n = network()
    n.add("Bus", "heat", carrier="heat")
    n.add("Link", "boiler", bus0="A", bus1="heat", p_nom=5)
    n.add("Store", "tank", bus="heat", e_nom=9)
    n.add(
        "Generator",
        "cc",
        bus="B",
        p_nom=120,
        p_min_pu=0.5,
        marginal_cost=30,
        committable=True,
        start_up_cost=900,
        stand_by_cost=50,
        min_up_time=3,
        ramp_limit_up=0.5,
    )
    n.add(
        "StorageUnit",
        "battery",
        bus="B",
        p_nom=10,
        max_hours=4,
        efficiency_store=0.9,
        efficiency_dispatch=0.8,
        state_of_charge_initial=20,
    )
    system = read_system(n)
    cc, battery = system.master.resources[-2:]
    assert (cc.ramp_rate, cc.commitment.min_load_cost, cc.commitment.min_up_minutes) == (
        1,
        1850,
        180,
    )
    stored = battery.storage.max_mwh, battery.storage.efficiency, battery.initial_mwh
    assert stored == pytest.approx((32, 0.72, 16))
    said = "\n".join(map(str, system.assumptions))
    assert "heat, boiler" in said
    assert "stores_e_nom" in said


def test_damaged_tables_are_read_or_refused(tmp_path):
    network().export_to_csv_folder(tmp_path)
    rng, refused = random.Random(8), 0
    for _ in range(25):
        path = rng.choice(sorted(tmp_path.glob("*.csv")))
        whole = path.read_text()
        cells = whole.split(",")
        cells[rng.randrange(len(cells))] = rng.choice(
            ["", "0", "-1", "inf", "1e308", "1e-320", "A"]
        )
        path.write_text(",".join(cells))
        try:
            to_case(read_system(tmp_path))
        except FlexrampError:
            refused += 1
        path.write_text(whole)
    assert 0 < refused < 25
