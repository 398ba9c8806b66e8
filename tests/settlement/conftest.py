import pytest

from tests.settlement.market import Study, play


@pytest.fixture
def fresh(api, study):
    return Study(api, study)


@pytest.fixture(scope="session")
def settled(api):
    """Half an hour of the made-up market. Read only."""
    study = Study(api, api.new_study("settlement-half-hour")).receive(*play())
    study.summary = study.settle()
    return study
