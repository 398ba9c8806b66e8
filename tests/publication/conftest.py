import types

import pytest

from tests.publication import seed, seed_requirements
from tests.publication.wire import Oasis


@pytest.fixture(scope="session")
def seeded(api, server):
    """The id of a published study that holds the rows of the two seed modules."""
    study = api.new_study("seeded")
    with server.runtime.engine.begin() as db:
        seed.market_results(db, study)
        seed_requirements.requirements(db, study)
    return study


@pytest.fixture(scope="session")
def public(api):
    with api.anonymous() as client:
        yield client


@pytest.fixture(scope="session")
def oasis(public, seeded):
    return Oasis(public, seeded)


@pytest.fixture
def configure(server, monkeypatch):
    """Changes settings of the running server, for one test."""

    def change(**settings):
        for name, value in settings.items():
            monkeypatch.setattr(server.runtime.settings, name, value)

    return change


@pytest.fixture
def point_clients_at(monkeypatch, server, configure):
    """gridstatus and pycaiso default to caiso.com. With this fixture they reach only loopback."""
    import gridstatus.caiso.caiso as gs
    import pycaiso.oasis as pc
    import requests

    def get(url, **options):
        _, marker, rest = url.partition("/oasisapi/")
        assert marker, f"not an OASIS URL, so not sent: {url}"
        return requests.get(server.url + marker + rest, **options)

    for module in (gs, pc):
        monkeypatch.setattr(module, "requests", types.SimpleNamespace(get=get))
    monkeypatch.setattr(gs, "time", types.SimpleNamespace(sleep=lambda seconds: None))
    return lambda study: configure(study=study)
