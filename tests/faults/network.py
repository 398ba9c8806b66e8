"""A network between the services that delays, drops and repeats calls."""

import random
import threading
import time
from collections import Counter
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

#: How many calls of each hundred meet each fault.
FAULTS = {"delayed": 5, "request lost": 3, "reply lost": 3, "repeated later": 6}
_NOT_PASSED_ON = {"host", "content-length", "transfer-encoding", "connection", "content-encoding"}


class Network(ThreadingHTTPServer):
    """Passes each call on to the port of the service that owns its path."""

    def __init__(self, ports, seed):
        super().__init__(("127.0.0.1", 0), _Call)
        self.ports, self.random = ports, random.Random(seed)
        self.is_faulty = False
        self.counts = Counter()
        self._deck, self._turn = [], threading.Lock()
        self.client = httpx.Client(trust_env=False, timeout=120)
        self.url = f"http://127.0.0.1:{self.server_port}"

    def draw(self):
        """Drawn like cards, so that a short run meets every fault too."""
        if not self.is_faulty:
            return None
        with self._turn:
            if not self._deck:
                shares = [*FAULTS.values(), 100 - sum(FAULTS.values())]
                self._deck = self.random.sample([*FAULTS, None], 100, counts=shares)
            fault = self._deck.pop()
            self.counts[fault] += 1
        return fault

    def send(self, request):
        with suppress(httpx.TransportError):
            return self.client.send(request)
        return None

    def handle_error(self, request, client_address):
        """A caller that was killed has hung up."""


class _Call(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def forward(self):
        network = self.server
        length = int(self.headers.get("Content-Length", 0))
        port = network.ports.get(self.path.split("/")[1], network.ports["publication"])
        request = network.client.build_request(
            self.command,
            f"http://127.0.0.1:{port}{self.path}",
            content=self.rfile.read(length),
            headers=_passed_on(self.headers),
        )
        fault = network.draw()
        if fault == "delayed":
            time.sleep(network.random.uniform(0, 0.5))
        if fault == "repeated later":
            # By then newer calls have overtaken it.
            later = threading.Timer(network.random.uniform(0, 3), network.send, [request])
            later.daemon = True
            later.start()
        is_whole = len(request.content) == length
        reply = network.send(request) if is_whole and fault != "request lost" else None
        if reply is None or fault == "reply lost":
            self.close_connection = True
            return
        self.send_response_only(reply.status_code)
        for name, value in {
            **_passed_on(reply.headers),
            "Content-Length": len(reply.content),
        }.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(reply.content)

    do_GET = do_POST = do_PUT = do_DELETE = forward


def _passed_on(headers):
    return {name: value for name, value in headers.items() if name.lower() not in _NOT_PASSED_ON}


@contextmanager
def network_between(ports, seed):
    with Network(ports, seed) as network:
        threading.Thread(target=network.serve_forever, daemon=True).start()
        try:
            yield network
        finally:
            network.shutdown()
