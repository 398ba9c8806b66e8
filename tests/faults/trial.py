"""A deployment that plays studies while its parts are killed."""

import os
import random
import signal
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count

from flexramp import Client
from flexramp.database import embedded
from flexramp.errors import UnavailableError
from flexramp.settings import SERVICES
from tests.faults.network import network_between
from tests.support.deployment import deployed
from tests.support.processes import free_ports, postmaster, status_of, until

_PATIENCE_SECONDS = 1800


class Trial:
    def __init__(self, folder, network, processes, key, seed):
        self.folder, self.network, self.processes, self.key = folder, network, processes, key
        self.random = random.Random(seed)
        self.kills = Counter()
        self._next_victims = []

    def client(self, study):
        return Client(self.network.url, self.key, study=study)

    def play(self, study, simulation):
        """As a patient client would: it asks again whenever it gets no answer."""
        deadline, job = time.monotonic() + _PATIENCE_SECONDS, None
        path = "/simulation/v1/studies/{study}"
        with self.client(study) as client:
            while time.monotonic() < deadline:
                try:
                    # What was acknowledged is never sent again, so its loss would show.
                    if job is None:
                        client.request("PUT", f"{path}/simulation", simulation)
                        job = client.request("POST", f"{path}/clock")
                    return client.wait(job)
                except UnavailableError:
                    time.sleep(0.2)
        raise TimeoutError(f"{study} did not finish")

    def disturbed_studies(self, simulation, kills):
        """Plays and yields as many studies as it takes to make `kills`: more on a fast machine."""
        for number in count(1):
            study = f"disturbed-{number}"
            self._play_with_faults(study, simulation, kills)
            yield study
            if self.kills.total() >= kills:
                return

    def _play_with_faults(self, study, simulation, most_kills):
        self.network.is_faulty = True
        with ThreadPoolExecutor(1) as pool:
            playing = pool.submit(self.play, study, simulation)
            while self.kills.total() < most_kills:
                time.sleep(self.random.uniform(0.1, 2))
                if playing.done():
                    break
                self._kill(self.random.choice((1, 1, 2)))
            playing.result()
        self.network.is_faulty = False

    def _kill(self, at_once):
        # Drawn like cards, so that a short run has every victim too.
        if not self._next_victims:
            names = [*self.processes, "database"]
            self._next_victims = self.random.sample(names, len(names))
        victims, self._next_victims = self._next_victims[:at_once], self._next_victims[at_once:]
        for name in victims:
            if name == "database":
                os.kill(until(lambda: postmaster(self.folder / "home")), signal.SIGKILL)
            else:
                self.processes[name].stop(signal.SIGKILL)
                self.processes[name].start()
        self.kills.update(victims)
        until(self._are_all_ready, 300)

    def _are_all_ready(self):
        for process in self.processes.values():
            # One that starts while the database is down says so and exits, to be started again.
            if process.popen.poll() is not None:
                assert "out of reach" in process.log.read_text()[-300:], process.log
                process.start()
        return all(status_of(f"{p.url}/healthz") == 200 for p in self.processes.values())


@contextmanager
def trial(folder, seed):
    names = [*SERVICES, "worker-1", "worker-2"]
    ports = dict(zip(names, free_ports(len(names)), strict=True))
    with (
        embedded.server(folder / "home") as database_url,
        network_between(ports, seed) as network,
        deployed(folder, database_url, ports, network.url) as (processes, key),
    ):
        yield Trial(folder, network, processes, key, seed)
