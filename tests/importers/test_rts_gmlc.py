import csv
import gzip
import shutil
from datetime import datetime

import numpy as np
import pytest

from flexramp.contracts.system import CaseOptions, ImportOptions, System
from flexramp.errors import InputError
from flexramp_simulation.importers import read_system, rts_gmlc, to_case

SOURCE = rts_gmlc.packaged()
EVENING = datetime.fromisoformat("2020-07-15T18:00-08:00")


@pytest.fixture(scope="module")
def rts():
    return read_system("rts-gmlc")


@pytest.fixture
def folder(tmp_path):
    """The upstream layout, with two days of gzipped series."""
    shutil.copytree(SOURCE, tmp_path / "RTS_Data/SourceData")
    for path in SOURCE.parent.glob("timeseries_data_files/*/*.csv"):
        target = tmp_path / "RTS_Data" / f"{path.relative_to(SOURCE.parent)}.gz"
        target.parent.mkdir(parents=True, exist_ok=True)
        with path.open("rb") as file:
            header, *rows = (file.readline() for _ in range(600))
        days = [row for row in rows if row.startswith((b"2020,1,1,", b"2020,1,2,"))]
        target.write_bytes(gzip.compress(header + b"".join(days), 1))
    return tmp_path


def test_the_grid(rts):
    master = rts.master
    assert (len(master.nodes), len(master.branches), len(master.resources)) == (73, 120, 155)
    assert [(baa.id, baa.demand) for baa in master.baas] == [(f"AREA{n}", 2850) for n in (1, 2, 3)]
    assert [(k.from_, k.to, k.min_mw, k.max_mw) for k in master.hvdc_links] == [
        ("113", "316", -100, 100)
    ]
    limits = {transfer.id: transfer.limit for transfer in master.transfers}
    assert (limits["AREA1-AREA2"], limits["AREA3-AREA1"]) == (175 + 500 + 500, 500 + 100)
    assert all(node.latitude and node.longitude for node in master.nodes)


def test_units(rts):
    units = {unit.id: unit for unit in rts.master.resources}
    turbine, battery = units["101_CT_1"], units["313_STORAGE_1"]
    # RTS-GMLC's own MATPOWER file has the points (8, 1085.77625) and (12, 1477.23196).
    assert turbine.commitment.min_load_cost == pytest.approx(1085.77625, abs=1e-3)
    assert (turbine.bid[0].mw, turbine.bid[0].price) == pytest.approx((12, 391.45571 / 4))
    assert units["113_CT_1"].commitment.min_up_minutes == 132
    assert (battery.min_mw, battery.storage.max_mwh, battery.initial_mwh) == (-50, 150, 75)
    assert units["121_NUCLEAR_1"].online
    assert units["308_RTPV_1"].min_mw == units["308_RTPV_1"].max_mw
    assert units["320_PV_1"].min_mw == 0


def test_series_are_in_mw_and_cover_the_trade_year(rts):
    assert [moment.isoformat() for moment in rts.span] == [
        "2020-01-01T08:00:00+00:00",
        "2021-01-01T08:00:00+00:00",
    ]
    assert sum(s.values for s in rts.series_of("demand").values()).max() == pytest.approx(
        7977, abs=1
    )
    assert rts.series_of("forecast")["212_CSP_1"].values.max() == 200
    assert len(rts.series_of("regulation_up")["SYSTEM"].values) == 366 * 288
    assert len(rts.series_of("forecast", "day_ahead")) == 81


def test_a_case_takes_the_means_of_the_files_own_rows(rts):
    with (SOURCE.parent / "timeseries_data_files/WIND/REAL_TIME_wind.csv").open() as file:
        day = [row for row in csv.DictReader(file) if (row["Month"], row["Day"]) == ("7", "15")]
    expected = np.reshape([float(row["309_WIND_1"]) for row in day[216:222]], (2, 3)).mean(axis=1)
    case = to_case(rts, CaseOptions(start=EVENING, intervals=2))
    assert case.market == "RTPD"
    assert next(r for r in case.resources if r.id == "309_WIND_1").forecast == pytest.approx(
        expected
    )
    with pytest.raises(InputError, match="2020-01-01 00:00 to 2021-01-01 00:00"):
        to_case(rts, CaseOptions(start="2026-01-01T00:00"))


def test_a_window_survives_json(rts):
    window = rts.between(EVENING, EVENING.replace(hour=20))
    again = System.model_validate_json(window.model_dump_json())
    run = CaseOptions(start=EVENING, intervals=8)
    assert to_case(again, run) == to_case(rts, run)
    assert len(again.series_of("demand")["AREA1"].values) == 24


def test_a_folder_reads_like_the_package(rts, folder):
    units = folder / "RTS_Data/SourceData/gen.csv"
    units.write_text(units.read_text().replace(",101,", ",101.0,"))
    assert to_case(read_system(folder)).resources == to_case(rts).resources


def test_options(rts, folder):
    options = ImportOptions(
        baas="single",
        reserves="none",
        fixed_output="curtailable",
        start_state="cold",
        start_minutes="ct=5",
        must_run="none",
        utc_offset=-7,
        storage_price=40,
    )
    system = read_system(folder, options)
    units = {unit.id: unit for unit in system.master.resources}
    total = sum(series.values[:576] for series in rts.series_of("demand").values())
    assert system.series_of("demand")["SYSTEM"].values == pytest.approx(total)
    assert system.span[0].hour == 7
    assert not system.master.reserve_regions
    assert not any(unit.reserve_bids or unit.online for unit in units.values())
    assert units["308_RTPV_1"].min_mw == 0
    assert units["101_CT_1"].commitment.start_minutes == 5
    assert units["101_STEAM_3"].commitment.startup_cost == pytest.approx(5284.8 * 2.11399, abs=0.01)
    assert [step.price for step in units["313_STORAGE_1"].bid] == [34, 40]


def test_a_gap_in_a_series_is_refused(folder):
    path = folder / "RTS_Data/timeseries_data_files/WIND/REAL_TIME_wind.csv.gz"
    lines = gzip.decompress(path.read_bytes()).splitlines(keepends=True)
    path.write_bytes(b"".join(lines[:9] + lines[10:]))
    with pytest.raises(InputError, match="row 10: periods must run on"):
        read_system(folder)
