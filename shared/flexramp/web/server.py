"""Serving an application on a port, from a thread."""

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from flexramp.contracts.problems import MEDIA_TYPE, Problem
from flexramp.errors import FlexrampError, InputError, UnavailableError

_DRAIN_SECONDS = 10


class _Protocol(HttpToolsProtocol):
    def send_400_response(self, msg: str) -> None:
        """What never reaches the application is refused with a problem document too."""
        error = FlexrampError("The request is not valid HTTP, or its URL is longer than 64 KB.")
        body = Problem.of(error).model_dump_json()
        head = f"Content-Type: {MEDIA_TYPE}\r\nContent-Length: {len(body)}\r\nConnection: close"
        self.transport.write(f"HTTP/1.1 400 Bad Request\r\n{head}\r\n\r\n{body}".encode())
        self.transport.close()


def bind(host: str, port: int) -> socket.socket:
    """A socket bound to `port`; with 0, to any free one."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    # asyncio turns Nagle's delay off only on a socket that names its protocol.
    bound = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind((host, port))
    except OSError as error:
        bound.close()
        raise InputError(
            f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --port or --host."
        ) from None
    return bound


def url_of(bound: socket.socket) -> str:
    host, port = bound.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def serving(app: ASGIApp, bound: socket.socket) -> Iterator[None]:
    """On leaving, requests under way are answered and new ones refused."""
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        http=_Protocol,
        ws="none",
        timeout_keep_alive=30,
        timeout_graceful_shutdown=_DRAIN_SECONDS,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([bound],), name="server", daemon=True)
    thread.start()
    try:
        while not server.started:
            if not thread.is_alive():
                raise UnavailableError(f"The server on {url_of(bound)} did not start.")
            time.sleep(0.01)
        yield
    finally:
        server.should_exit = True
        thread.join()
