import pytest

from flexramp import Client


@pytest.fixture
def client(server, study):
    with Client(server.url, server.key, study=study) as connected:
        yield connected
