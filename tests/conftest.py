"""Fixtures for every area: real services on a real Postgres, reached over HTTP."""

import fcntl
import os
import subprocess
import sys
import uuid

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Tests make their own databases on this server, and touch nothing else of the user's.
EXTERNAL_DATABASE = os.environ.get("FLEXRAMP_DATABASE_URL")


@pytest.fixture(scope="session", autouse=True)
def _own_home(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("FLEXRAMP_")]:
            patch.delenv(name)
        patch.setenv("FLEXRAMP_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture(scope="session")
def new_database(tmp_path_factory):
    """A function that makes an empty database and returns its URL."""
    from tests.support.databases import databases

    with databases(EXTERNAL_DATABASE, tmp_path_factory.mktemp("postgres")) as create:
        yield create


@pytest.fixture(scope="session")
def server(new_database, tmp_path_factory):
    """All services and a worker: `.url`, an operator's `.key`, and `.runtime`."""
    from flexramp_cli.running import local_services

    home = tmp_path_factory.mktemp("server")
    with local_services(home=home, database_url=new_database()) as services:
        yield services


@pytest.fixture(scope="session")
def api(server):
    """An httpx client with an operator's key, and the helpers of tests.support.api.Api."""
    from tests.support.api import Api

    with Api(server, server.key) as client:
        yield client


@pytest.fixture
def study(api):
    """The id of a new, published study."""
    return api.new_study(f"test-{uuid.uuid4().hex[:8]}")


@pytest.fixture(scope="session")
def cli():
    """Runs the command in a process of its own, and returns the CompletedProcess."""

    def run(*arguments, env=None, cwd=None, timeout=300):
        return subprocess.run(
            [sys.executable, "-m", "flexramp_cli", *map(str, arguments)],
            env={**os.environ, **{name: str(value) for name, value in (env or {}).items()}},
            cwd=cwd,
            capture_output=True,
            text=True,
            timeout=timeout,
        )

    return run


@pytest.fixture(scope="session")
def demo_archive(cli, new_database, tmp_path_factory):
    """The first hour of 2020-07-15, played by `flexramp demo` once for all test processes."""
    folder = tmp_path_factory.getbasetemp()
    archive = (folder.parent if os.environ.get("PYTEST_XDIST_WORKER") else folder) / "demo.zip"
    with archive.with_suffix(".lock").open("w") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        if not archive.exists():
            env = {"FLEXRAMP_DATABASE_URL": new_database()}
            for command in (
                ["demo", "--date", "2020-07-15", "--hours", "1"],
                ["studies", "export", "demo", archive],
            ):
                done = cli(*command, env=env)
                assert done.returncode == 0, done.stderr
    return archive


@pytest.fixture(scope="session")
def demo(api, demo_archive):
    """The id of that hour's study on the test server. Tests only read it."""
    api.ok("PUT", "/simulation/v1/studies/demo/archive", content=demo_archive.read_bytes())
    return "demo"


@pytest.fixture(scope="session")
def small_study(server):
    """The id of a played and settled study of tests.support.small_study. Tests only read it."""
    from tests.support.small_study import play

    return play(server.url, server.key, "small")
