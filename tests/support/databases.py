"""Throwaway databases, on the embedded server or on the one given."""

import uuid
from contextlib import ExitStack, contextmanager

from sqlalchemy import make_url, text

from flexramp.database import embedded
from flexramp.database.connection import connect


@contextmanager
def databases(server_url, home):
    with ExitStack() as stack:
        url = server_url or stack.enter_context(embedded.server(home))
        engine = connect(url).execution_options(isolation_level="AUTOCOMMIT")
        stack.callback(engine.dispose)

        def run(statement):
            with engine.connect() as db:
                db.execute(text(statement))

        def create():
            name = f"flexramp_test_{uuid.uuid4().hex[:12]}"
            run(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
            if server_url:
                stack.callback(run, f"DROP DATABASE {name} WITH (FORCE)")
            return make_url(url).set(database=name).render_as_string(hide_password=False)

        yield create
