"""Transfers between BAAs in stored runs, and their limits after a failed test."""

import pytest

from tests.support.market import span, timeline, two_baas, unit, when

_ = None
# BPM §11.3.2. By snapshot: the base transfer, and whether each interval passed.
TESTS = {
    "T-75": (-300, [True, True, False, False]),
    "T-55": (-100, [False, True, False, False]),
    "T-40": (-250, [False, True, False, False]),
}
# By the start of each FMM run, which is 22.5 minutes after its run time: for the hour's
# intervals that it covers, the limits and the transfers.
TABLE = {
    -45: ([_, _, -300, -300], [-400, -320, -210, -300]),
    -30: ([-200, _, -320, -210], [-200, -270, -180, -210]),
    -15: ([-250, _, -270, -250], [-230, -350, -270, -250]),
    0: ([-250, _, -350, -270], [-240, -330, -300, -270]),
    15: ([_, -330, -300], [-280, -330, -300]),
    30: ([-280, -330], [-260, -330]),
    45: ([-260], [-260]),
}


def spread(value, count):
    return value if isinstance(value, list) else [value] * count


def limits(market, name, start, field="net_transfer_min"):
    case = market.case(name, start)
    return spread(case["baas"][0][field], case["intervals"])


def send_tests(market, snapshot, base, passed, field="passed_up"):
    own = {"id": "A", "passed_up": [True] * 4, "passed_down": [True] * 4, field: passed}
    baas = [{**own, "base_net_transfer": [base] * 4}]
    market.broadcast("pass-groups", {"start": when(0), "snapshot": snapshot, "baas": baas})


@pytest.fixture
def importing(market):
    """A imports all its demand, unless a limit stops it."""
    resources = unit("DEAR", 90, 1000), unit("CHEAP", 10, 2000, "B")
    return market.set_up(two_baas(*resources, demand=(200, 0)))


def test_the_bpms_run_by_run_table(importing):
    market = importing
    for snapshot in ("T-40", "T-75", "T-55"):
        send_tests(market, snapshot, *TESTS[snapshot])
    market.run("RTPD", -60)
    for start, (expected, transfers) in TABLE.items():
        # Where the table's transfer is at its limit, A would like 50 MW more.
        demand = [-mw + 50 * (mw == limit) for mw, limit in zip(transfers, expected, strict=True)]
        market.forecast(max(start, 0), 15, A=demand)
        market.run("RTPD", start)

        hour = slice(max(-start, 0) // 15, (60 - start) // 15)
        assert limits(market, "RTPD", start)[hour] == pytest.approx(expected), start
        assert market.result("RTPD", start)["baas"]["A"]["net_transfer"][hour] == pytest.approx(
            transfers
        )


def test_rtd_takes_the_limit_of_its_quarter(importing):
    market = importing
    send_tests(market, "T-40", -100, [False, True, True, True])
    market.forecast(0, 60, A=[400])
    market.play([("RTPD", -30), ("RTPD", -15), ("RTD", -5)])

    assert limits(market, "RTD", -5)[:5] == pytest.approx([None, -200, -200, -200, None])
    result = market.result("RTD", -5)
    assert result["baas"]["A"]["price"][:5] == pytest.approx([10, 90, 90, 90, 10])


def test_a_downward_failure_limits_exports(market):
    resources = unit("CHEAP", 10, 1000), unit("DEAR", 90, 1000, "B")
    market.set_up(two_baas(*resources, demand=(0, 120)))
    market.post("base-schedules", {"transfer": "AB", **span(0), "mw": 150})
    send_tests(market, "T-40", 150, [False] * 4, "passed_down")
    market.forecast(0, 60, B=[400])
    market.play([("RTPD", -30), ("RTPD", -15)])

    assert market.result("RTPD", -15)["baas"]["A"]["net_transfer"][1] == pytest.approx(150)
    assert limits(market, "RTPD", -15, "net_transfer_max")[:2] == pytest.approx([None, 150])


@pytest.mark.parametrize(("failed", "limit"), [(-45, -100), (-60, -200)], ids=["HASP", "another"])
def test_only_a_failed_hasp_leaves_the_base_transfer_alone(importing, failed, limit):
    market = importing
    send_tests(market, "T-75", -100, [False] * 4)
    for start in (-75, -60, -45):
        market.miss_deadline("RTPD", start) if start == failed else market.run("RTPD", start)
    market.run("RTPD", -30)
    assert limits(market, "RTPD", -30)[2:] == pytest.approx([limit] * 4)


def test_base_static_and_dynamic_transfers(market):
    master = two_baas(unit("DEAR", 90, 1000), unit("CHEAP", 10, 1000, "B"))
    master["transfers"] = [
        {"id": kind, "from": "B", "to": "A", "limit": limit, "kind": kind}
        for kind, limit in (("base", 50), ("static", 40), ("dynamic", 30))
    ]
    market.set_up(master)
    market.post("base-schedules", {"transfer": "base", **span(0), "mw": 20})
    market.run("RTPD", -15)
    market.forecast(0, 5, A=[70] * 13)
    market.post("derates", {"transfer": "static", **span(5, 10), "max_mw": 25})
    market.run("RTD", 0)

    def flows(name, start, t):
        return {
            id_: flow["base"][t] for id_, flow in market.result(name, start)["transfers"].items()
        }

    assert flows("RTPD", -15, 1) == pytest.approx({"base": 20, "static": 40, "dynamic": 30})
    assert flows("RTD", 0, 0) == pytest.approx({"base": 20, "static": 40, "dynamic": 10})
    assert flows("RTD", 0, 1) == pytest.approx({"base": 20, "static": 25, "dynamic": 25})


def test_a_transfers_outage_parts_the_baas(importing):
    importing.post("outages", {"transfer": "BA", **span(10, 20)})
    importing.play(timeline(0, 0, ["RTD"]))
    assert importing.of("RTD", 0, "DEAR")[:5] == pytest.approx([0, 0, 200, 200, 0])
