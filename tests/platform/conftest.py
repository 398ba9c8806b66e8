import pytest

from flexramp.database import schema
from flexramp.database.connection import connect


@pytest.fixture
def database_url(new_database):
    return new_database()


@pytest.fixture
def engine(database_url):
    """On a database of the test's own, migrated."""
    engine = connect(database_url)
    with engine.begin() as db:
        schema.migrate(db)
    yield engine
    engine.dispose()
