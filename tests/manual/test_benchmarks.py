"""The benchmarks still run, on small inputs. Nothing here is held to a time."""

import re
import sys

import pytest

from benchmarks import clearing, oasis, pglib, requirements, rolling, scale, settlement, workers
from benchmarks.networks import document
from flexramp import Client
from flexramp_cli.playing import stored_runs
from tests.support.small_study import simulation


@pytest.fixture
def printed(monkeypatch, capsys):
    def run(module, *arguments, **constants):
        for name, value in constants.items():
            monkeypatch.setattr(module, name, value)
        monkeypatch.setattr(sys, "argv", [module.__name__, *arguments])
        module.main()
        return capsys.readouterr().out

    return run


def test_clearing_beside_pypsa(printed):
    assert "| $46,203.433 | $46,111.690 |" in printed(clearing, "rts-73", "--repeats", "1")


def test_scale(printed):
    small = {"document": lambda name: document("rts-73"), "OBJECTIVES": ["rts-73"]}
    text = printed(scale, "hard", "others", "reuse", _OTHERS=["any"], **small)
    assert len(re.findall(r"^\| `.* s \|", text, re.MULTILINE)) == 3 + 1 + 1


def test_pglib(printed):
    costs = {"case14_ieee": pglib.published()["case14_ieee"]}
    text = printed(pglib, published=lambda: costs)
    assert ("1 imported, 1 cleared" in text, "Failed" in text) == (True, False)


def test_requirements(printed):
    history = requirements.made_up_history
    small = {"made_up_history": lambda baa, days, minutes: history(baa, 184, minutes)}
    text = printed(requirements, BAAS=3, RESOURCES=30, **small)
    assert ("fits were stored" in text, text.count("pinball loss")) == (True, 3)


def test_settlement():
    assert settlement.measure(20).split()[:2] == ["20", "67,528"]


def test_oasis(printed):
    assert " 0 errors in 4 requests" in printed(
        oasis, "--days", "1", NODES=40, CLIENTS=2, REQUESTS_EACH=2
    )


def test_rolling(server, small_study):
    with Client(server.url, server.key, study=small_study) as client:
        runs = list(stored_runs(client))
        assert rolling.check(client, runs)[0] == []
    assert sum(row[1] for row in rolling.clearing(runs)) == len(runs) > 16


def test_workers():
    count, runs, *_ = workers.measure([simulation()], 1)
    assert (count, runs > 16) == (1, True)
