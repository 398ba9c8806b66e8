"""The zonal and 2015 designs. The 2015 appendix's own tables are among the worked cases."""

import pytest

from tests.clearing.small import cleared, near, need, pocket, relaxed, ties, unit

BACKUP = unit("BACKUP", 500, 50, frp_certified=False)


def _bpm(passed):
    """BPM §11.3.2.1 at T+7.5′: three BAAs and 10 MW ties, with 10 MW flowing from 1 to 2.

    The prices make 1 export to 2, and the limits keep the transfers at the example's.
    """
    return cleared(
        {
            "0": 220,
            "1": {"demand": 120, "net_transfer_max": 10},
            "2": {"demand": 120, "passed_up": passed, "net_transfer_min": None if passed else -10},
        },
        unit("G0", 500, 45, "0", self_schedule=220),
        unit("G1", 500, 20, "1"),
        unit("G2", 500, 40, "2"),
        market="RTPD",
        design="zonal",
        transfers=[*ties("0", "1", 10), *ties("1", "2", 10), *ties("0", "2", 10)],
        requirements=[
            need("FRU", mw, id_) for id_, mw in (("0", 20), ("1", 25), ("2", 30), ("EIM_AREA", 85))
        ],
    )


@pytest.mark.parametrize(("passed", "second"), [(True, 30 - 10), (False, 30)])
def test_the_bpms_two_examples(passed, second):
    result = _bpm(passed)
    assert [baa.net_transfer[0] for baa in result.baas.values()] == near([0, 10, -10])
    rows = {row.area: row for row in result.requirements}
    assert {area: row.mw[0] for area, row in rows.items()} == near(
        {"0": max(0, 20 - 20), "1": max(0, 25 - 30), "2": second, "EIM_AREA": 85}
    )
    assert all(row.awarded[0] >= row.mw[0] - 1e-6 for row in rows.values())
    assert rows["EIM_AREA"].awarded == near([85])


def test_zonal_awards_ignore_the_line_that_strands_them():
    resources = unit("HYDRO", 300, 10, "FAR"), unit("GAS", 150, 40), BACKUP
    fields = {**pocket(100), "requirements": [need("FRU", 50)]}
    zonal, nodal = (cleared(250, *resources, design=d, **fields) for d in ("zonal", "nodal"))
    assert (zonal.resources["HYDRO"].fru, zonal.nodes["A"].frump) == (near([50]), near([0]))
    assert (nodal.resources["GAS"].fru, nodal.nodes["A"].frump) == (near([50]), near([10]))


def test_a_baas_own_price_adds_to_the_areas():
    # B imports all that it can, so it holds its own 20 MW at 50 − 30. A holds the rest at 25 − 20.
    result = cleared(
        {"A": 100, "B": 200},
        unit("A1", 100, 20),
        unit("A2", 500, 25, frp_certified=False),
        unit("B1", 100, 30, "B"),
        BACKUP | {"node": "B"},
        design="zonal",
        transfers=ties("A", "B", 40),
        requirements=[need("FRU", 50, "EIM_AREA"), need("FRU", 20, "B")],
    )
    assert [row.shadow_price[0] for row in result.requirements] == near([5, 15])
    assert (result.nodes["A"].frump, result.nodes["B"].frump) == (near([5]), near([20]))


@pytest.mark.parametrize(("price", "transfer", "left"), [(10, 12, 30 - 12), (90, -12, 30)])
def test_a_failed_baa_has_credit_for_its_exports_and_no_debit_for_imports(price, transfer, left):
    result = cleared(
        {"A": 100, "B": {"demand": 100, "passed_up": False}},
        BACKUP,
        unit("GB", 500, price, "B", ramp_rate=1),
        design="zonal",
        penalties={"fru": 20},
        transfers=ties("A", "B", 12),
        requirements=[need("FRU", 30, "B")],
    )
    b = result.baas["B"]
    assert (b.net_transfer, result.requirements[-1].mw) == (near([transfer]), near([left]))
    assert (b.fru.awarded, b.fru.surplus) == (near([5]), near([left - 5]))


def test_rtd_requirements_can_be_attenuated():
    fields = {"design": "zonal", "requirements": [need("FRU", 40)]}
    rules = {"attenuation": [0, 0.25, 0.5, 0.75]}
    result = cleared([50] * 6, unit("G", 200, 20), rules=rules, **fields)
    assert result.resources["G"].fru == near([0, 10, 20, 30, 40, 40])
    assert result.nodes["A"].frump[0] is None
    assert cleared(50, unit("G", 200, 20), rules=rules, market="RTPD", **fields).resources[
        "G"
    ].fru == [40]


@pytest.mark.parametrize(("own", "adjusted"), [((40, 30, 30), 80 - 0.8 * 30), ((70, 10, 20), 70)])
def test_the_area_requirement_is_adjusted_for_a_baa_in_contingency(own, adjusted):
    # BPM §11.3.11.2. The diversity factor is 80 / 100, and A's own requirement is the floor.
    result = cleared(
        {"A": 100, "B": 0, "C": {"demand": 0, "in_contingency": True, "held_transfer": 0}},
        unit("G", 500, 20),
        unit("GC", 500, 20, "C"),
        design="zonal",
        transfers=ties("A", "B", 99),
        requirements=[
            need("FRU", 80, "EIM_AREA"),
            *(need("FRU", mw, id_) for id_, mw in zip("ABC", own, strict=True)),
        ],
    )
    area = result.requirements[0]
    assert (area.mw, area.members) == (near([adjusted]), [["A", "B"]])
    assert (result.resources["GC"].fru, result.nodes["C"].frump) == ([0], [None])


def in_2015(demand, *resources, **fields):
    return cleared(demand, *resources, BACKUP, design="ramp-2015", **fields)


def test_a_2015_award_does_not_share_the_energy_ramp():
    g = unit("G", 300, 20, ramp_rate=2, initial_mw=100)
    found = in_2015(200, g, requirements=[need("FRU", 25)]).resources["G"]
    assert (found.energy, found.fru) == (near([110]), near([10]))


def test_a_2015_award_fits_the_next_intervals_limits():
    found = in_2015([200, 200], unit("G", [100, 90], 20), requirements=[need("FRU", 5)]).resources[
        "G"
    ]
    assert found.energy == near([90 - 5, 90 - 5])


def test_a_2015_award_takes_capacity_three_times_in_a_15_minute_run():
    result = in_2015(200, unit("G", 100, 20), market="RTPD", requirements=[need("FRU", 5)])
    assert (result.resources["G"].energy, result.nodes["A"].frump) == (near([85]), near([90]))


def test_a_unit_has_no_2015_award_in_its_last_interval_online():
    g = unit("G", 100, 20, min_mw=40, commitment={}, initial_mw=50)
    result = in_2015([60, 0], g, market="RTPD", requirements=[need("FRU", [5, 0])])
    assert (result.resources["G"].online, relaxed(result)) == ([True, False], {("fru", "A", 1): 5})


def test_a_2015_award_covers_a_move_up_to_a_higher_minimum():
    # It must rise from 20 MW to at least 30, and can reach 70.
    rising = unit("G", [20, 70], 10, min_mw=[0, 30])
    needs = [need("FRU", [60, 0]), need("FRD", [5, 0])]
    found = cleared([20, 50], rising, design="ramp-2015", requirements=needs).resources["G"]
    assert (found.energy[0], found.fru[0], found.frd[0]) == near((20, 50, 0))
