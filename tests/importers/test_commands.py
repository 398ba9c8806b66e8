import gzip
import json
import random
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from benchmarks import pglib
from flexramp.contracts.system import CaseOptions, ImportOptions
from flexramp.errors import FlexrampError, InputError, TooLargeError
from flexramp_cli import importing
from flexramp_cli.main import app
from flexramp_market import clear
from flexramp_simulation.importers import read_system, to_case
from tests.importers import dc_opf

AWKWARD = Path(__file__).with_name("awkward.m")


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_clear_takes_a_pglib_file_and_prices_every_node(cli):
    done = cli("clear", pglib.path_of("case118_ieee"), "--json")
    nodes = json.loads(done.stdout)["nodes"]
    assert len(nodes) == 118
    assert all(node["lmp"][0] > 0 and node["frump"][0] is not None for node in nodes.values())
    for flag in ("ramp-percent", "baas", "requirement-percent"):
        assert f"[--{flag}]" in done.stderr


@pytest.mark.parametrize("name", ["case5_pjm", "case73_ieee_rts", "case118_ieee", "case240_pserc"])
def test_the_market_finds_pglibs_published_cost(name):
    cost = pglib.energy_cost(pglib.path_of(name))
    assert cost == pytest.approx(pglib.published()[name][1], rel=1e-4)


def test_the_market_clears_an_awkward_case_as_an_angle_model_does():
    system = read_system(AWKWARD, ImportOptions(requirement_percent=0))
    cost = clear(to_case(system)).objective * 12 + system.fixed_cost
    assert cost == pytest.approx(dc_opf.solve(system)[0])


@pytest.mark.parametrize("saved", ["grid.json", "grid.json.gz", "again.xlsx", "again"])
def test_a_template_clears_alike_however_it_is_saved(tmp_path, saved):
    run("template", tmp_path / "grid")
    assert "5 nodes" in run("import", tmp_path / "grid", "-o", tmp_path / saved).stdout
    first, second = (
        json.loads(run("clear", tmp_path / name, "--start", "2026-07-15T18:00", "--json").stdout)
        for name in ("grid", saved)
    )
    assert first["nodes"] == second["nodes"]
    assert first["nodes"]["HILLS"]["lmp"] < first["nodes"]["CITY"]["lmp"]


def test_a_saved_case_clears_like_its_source(tmp_path):
    run("import", AWKWARD, "--case", "--intervals", 2, "-o", tmp_path / "case.json")
    saved = json.loads(run("clear", tmp_path / "case.json", "--json").stdout)
    assert (
        saved["nodes"]
        == json.loads(run("clear", AWKWARD, "--intervals", 2, "--json").stdout)["nodes"]
    )


def test_mistakes_are_named_and_no_work_is_overwritten(tmp_path):
    run("template", tmp_path / "grid.xlsx")
    run("import", AWKWARD, "-o", tmp_path / "system.json")
    for arguments, message in [
        (["template", tmp_path / "grid.xlsx"], "may hold your work"),
        (["import", AWKWARD, "-o", tmp_path], "may hold your work"),
        (["import", AWKWARD, "--bid-steps", 0], "--bid-steps: should be greater"),
        (["import", AWKWARD, "--intervals", 2], "needs --case"),
        (["import", tmp_path / "system.json", "--baas", "single"], "--baas cannot apply"),
        (["import", tmp_path / "absent.m"], "Cannot read"),
        (["import", tmp_path], "nodes: this table is missing"),
    ]:
        with pytest.raises(InputError, match=message):
            run(*arguments)


def test_every_option_is_a_flag_and_is_in_the_manual():
    assert set(importing.IMPORT_OPTIONS) == set(ImportOptions.model_fields)
    assert set(importing.CASE_OPTIONS) == set(CaseOptions.model_fields)
    manual = (Path(__file__).parents[2] / "docs/import.md").read_text(encoding="utf-8")
    listed = {flag.replace("-", "_") for flag in re.findall(r"^\| `--([a-z-]+)`", manual, re.M)}
    assert listed == {*ImportOptions.model_fields, *CaseOptions.model_fields}


@pytest.mark.parametrize("name", ["case.m.gz", "system.json.gz"])
def test_a_file_that_expands_hugely_is_refused(tmp_path, monkeypatch, name):
    (tmp_path / name).write_bytes(gzip.compress(b" " * 2**21) * 1000)
    monkeypatch.setenv("FLEXRAMP_MAX_REQUEST_BYTES", "4000000")
    with pytest.raises(TooLargeError, match="after decompression"):
        read_system(tmp_path / name)


def test_a_damaged_system_file_is_read_or_refused(tmp_path):
    whole, rng, refused = (
        read_system(AWKWARD).model_dump_json(exclude_defaults=True),
        random.Random(8),
        0,
    )
    pieces = re.split(r'(?<=:)("[^"]*"|[-\d.]+)', whole)
    junk = [
        "null",
        "true",
        "-1",
        "1e999",
        "NaN",
        "9" * 5000,
        '""',
        '"\\ud800"',
        "[]",
        "{}",
        "[[",
        '"',
    ]
    attempts = [
        (1, '"\\ud800"'),
        *((rng.randrange(1, len(pieces), 2), rng.choice(junk)) for _ in range(150)),
    ]
    for at, value in attempts:
        text = "".join([*pieces[:at], value, *pieces[at + 1 :]])
        (tmp_path / "s.json").write_text(text, encoding=rng.choice(["utf-8-sig", "utf-16"]))
        try:
            read_system(tmp_path / "s.json").model_dump_json()
        except FlexrampError:
            refused += 1
    assert 0 < refused < len(attempts)
