"""The commands of docker-compose.yml, as separate processes on separate ports."""

import shlex
from contextlib import ExitStack, contextmanager
from pathlib import Path

import yaml

from flexramp.settings import SERVICES
from tests.support.processes import Process

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


@contextmanager
def deployed(folder, database_url, ports, url):
    """Yields the processes by name, and the first key.

    `ports` has one for each name, such as "market" or "worker-2". The services call one another
    at `url`.
    """

    def start(name):
        container = COMPOSE[name.partition("-")[0]]
        env = {"FLEXRAMP_HOME": folder / "home", "FLEXRAMP_DATABASE_URL": database_url}
        for service in SERVICES:
            variable = f"FLEXRAMP_{service.upper()}_URL"
            assert container["environment"][variable] == f"http://{service}:8000"
            env[variable] = url
        here = {"0.0.0.0": "127.0.0.1", "8000": ports.get(name)}
        program, *arguments = (here.get(word, word) for word in shlex.split(container["command"]))
        assert program == "flexramp"
        return Process(arguments, env, folder / f"{name}.log", ports.get(name))

    migration = start("migrate")
    assert migration.popen.wait(120) == 0, migration.log.read_text()
    with ExitStack() as stack:
        processes = {name: stack.enter_context(start(name)) for name in ports}
        for process in processes.values():
            process.wait_until_ready()
        yield processes, (folder / "home/operator.key").read_text().strip()
