import pytest

from tests.support.market import Market


@pytest.fixture
def market(api, study):
    return Market(api, study)
