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
