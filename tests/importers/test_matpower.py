import gzip
import random
import re
from pathlib import Path

import pytest

from benchmarks import pglib
from flexramp.contracts.system import ImportOptions
from flexramp.errors import FlexrampError, InputError, TooLargeError
from flexramp_simulation.importers import read_system, to_case
from tests.importers import dc_opf

AWKWARD = Path(__file__).with_name("awkward.m")
TEXT = AWKWARD.read_text()


def read(path=AWKWARD, **options):
    return read_system(path, ImportOptions(**options))


def edited(tmp_path, *swaps):
    text = TEXT
    for old, new in swaps:
        assert old in text
        text = text.replace(old, new, 1)
    (tmp_path / "awkward.m").write_text(text)
    return tmp_path / "awkward.m"


def test_an_awkward_case_costs_what_it_does_by_hand():
    # Coal sends 100 MW over the line and 15 over the link; gas makes 205 − 30 − 100 = 75 MW.
    cost, prices = dc_opf.solve(read(bid_steps=24))
    assert cost == pytest.approx(500 + 65 * 20 + 0.1 * 75**2 + 40 * 75 + 7)
    assert prices["1"] == prices["6"] == pytest.approx(20)


def test_nothing_is_dropped_silently():
    said = "\n".join(map(str, read().assumptions))
    for words in (
        "a rating of 0 is no limit: 2_3_1, 3_4_1",
        "zero reactance, so both ends share one angle: 2_3_1",
        "negative reactance, kept: 3_4_1",
        "phase shifters, held at their angles: 3_4_1",
        "both ends are at one node: 4_4_1",
        "out of service: 1_2_2, 4_5_1",
        "out of service: G2_2, G5_1",
        "30.0 MW of load",
        "negative shares of demand: 3",
        "INJECTION_<node>: 4",
        "can consume: G2_1",
        "no losses or cost: DC_1_6_1",
        "mpc.bus_name",
        "coal 1% (1), gas 3% (1)",
    ):
        assert words in said


@pytest.mark.parametrize(
    ("options", "look", "usual", "changed"),
    [
        (
            {"ramp_percent": "coal=5,2"},
            lambda m: [r.ramp_rate for r in m.resources[:2]],
            [3, 3],
            [15, 2],
        ),
        ({"ramp_scale": 2}, lambda m: m.resources[0].ramp_rate, 3, 6),
        ({"bid_steps": 3}, lambda m: len(m.resources[1].bid), 10, 3),
        ({"baas": "zones"}, lambda m: [b.demand for b in m.baas], [185, 0, 15], [0, 190]),
        ({"baas": "single"}, lambda m: len(m.transfers), 4, 0),
        ({"baa_names": "AREA1=CISO"}, lambda m: m.transfers[0].from_, "AREA1", "CISO"),
        ({"transfer_percent": 50}, lambda m: m.transfers[-1].limit, 40, 20),
        ({"requirement_percent": 10}, lambda m: m.requirements[0].mw, 4, 20),
        (
            {"participants": "resource"},
            lambda m: m.resources[0].participant,
            "AREA1_UTILITY",
            "G1_1",
        ),
        ({"contingencies": "all"}, lambda m: len(m.contingencies), 0, 3),
        ({"contingencies": "ties"}, lambda m: len(m.contingencies), 0, 1),
        ({"susceptance": "pglib"}, lambda m: m.branches[2].tap, 1.05, 1),
        ({"zero_rating": "zero"}, lambda m: m.branches[1].limit, None, 0),
        ({"shunts": "ignore"}, lambda m: m.baas[0].demand, 185, 180),
        ({"negative_loads": "injection"}, lambda m: m.baas[0].demand, 185, 205),
        ({"out_of_service": "restore"}, lambda m: m.resources[2].outage, True, False),
        ({"commitment": "all"}, lambda m: bool(m.resources[0].commitment), False, True),
    ],
)
def test_each_assumption_is_an_option(options, look, usual, changed):
    assert (look(read().master), look(read(**options).master)) == (usual, changed)


def test_an_option_that_names_nothing_is_refused():
    with pytest.raises(InputError, match="did you mean 'coal'"):
        read(ramp_percent="caol=1")
    with pytest.raises(InputError, match="did you mean 'AREA1'"):
        read(baa_names="area1=CISO")


def test_an_option_with_no_effect_is_pointed_out():
    assert str(read(snapshot=2, bid_steps=4).assumptions[-1]).endswith("this source: --snapshot.")


def test_an_angle_limit_becomes_a_flow_limit(tmp_path):
    path = edited(tmp_path, ("-360\t360", "-3\t3"))
    assert read(path).master.branches[0].limit == pytest.approx(52.36, abs=0.01)
    assert read(path, angle_limits="ignore").master.branches[0].limit == 100


def test_a_cost_that_is_not_convex_keeps_its_total(tmp_path):
    system = read(edited(tmp_path, ("50\t500\t200\t3500", "50\t1500\t300\t3200")))
    assert [step.price for step in system.master.resources[0].bid] == [10, 10]
    assert any("levelled" in assumption.text for assumption in system.assumptions)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\t", "  ").encode("utf-16"),
        lambda text: ("% Łódź\n" + text).encode("cp1250"),
        lambda text: gzip.compress(text.replace("mpc", "grid").encode()),
    ],
)
def test_however_it_was_saved(tmp_path, save):
    (tmp_path / "awkward.m").write_bytes(save(TEXT))
    assert read(tmp_path / "awkward.m") == read()


def test_every_fault_is_named_with_its_line(tmp_path):
    path = edited(
        tmp_path,
        ("\t2\t3\t0\t0", "\t2\t9\t0\t0"),
        ("300, 10", "300, 400"),
        ("\t200\t40", "\tNaN\t40"),
        ("\t6\t1\t15\t0", "\t6\t1\t15"),
        ("mpc.genfuel", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.genfuel"),
    )
    with pytest.raises(InputError) as caught:
        read(path)
    places = {fault.place for fault in caught.value.faults}
    assert places == {"line 11", "line 15", "line 18", "line 26", "line 41"}


def test_a_few_units_cannot_become_a_huge_number_of_steps(monkeypatch):
    monkeypatch.setenv("FLEXRAMP_MAX_PROBLEM_SIZE", "5000")
    with pytest.raises(TooLargeError):
        read(bid_steps=1000)


@pytest.mark.parametrize("name", ["case3_lmbd", "case73_ieee_rts", "case240_pserc", "case300_ieee"])
def test_pglib_cases_have_their_published_cost(name):
    cost, _ = dc_opf.solve(read_system(pglib.path_of(name), pglib.ENERGY_ONLY))
    assert cost == pytest.approx(pglib.published()[name][1], rel=2e-4)


def test_the_default_susceptance_gives_matpowers_cost():
    assert dc_opf.solve(read(pglib.path_of("case118_ieee")))[0] == pytest.approx(93_132.7, abs=0.1)


def damaged(rng):
    """The file with a number or two made extreme, or with its syntax broken."""
    numbers = ["NaN", "Inf", "-Inf", "1e308", "-1e308", "1e-320", "0", "-1", "2", "4", "1/0"]
    pieces = re.split(r"(?<=\t)(-?[\d.]+)", TEXT)
    for _ in range(rng.randint(1, 2)):
        pieces[rng.randrange(1, len(pieces), 2)] = rng.choice(numbers)
    if rng.random() < 0.3:
        pieces[rng.randrange(len(pieces))] = rng.choice([*"[]{};,'\"%=\n", "...", "\n%{\n"])
    return "".join(pieces)


@pytest.mark.filterwarnings("error")
def test_a_cost_too_steep_for_a_float_is_refused(tmp_path):
    with pytest.raises(InputError, match="G1_1"):
        read(edited(tmp_path, ("0\t0\t50\t500", "20\t-1e308\t20.1\t1e308")))


@pytest.mark.filterwarnings("error")
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path):
    rng, outcomes = random.Random(8), set()
    for _ in range(400):
        (tmp_path / "case.m").write_text(damaged(rng))
        try:
            to_case(read(tmp_path / "case.m", susceptance=rng.choice(("matpower", "pglib"))))
            outcomes.add("read")
        except FlexrampError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
