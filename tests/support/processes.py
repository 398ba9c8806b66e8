"""flexramp's commands as processes of their own."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import pytest


def need(program):
    """The path of a program from outside Python. Without it a test is skipped, but not in CI."""
    path = shutil.which(program, path=f"{os.environ['PATH']}:/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    return path


def free_ports(count):
    """Below the range of outgoing connections, so that none takes one while its server is down."""
    ports, port = [], 15000 + os.getpid() % 400 * 40
    with ExitStack() as stack:
        while len(ports) < count:
            port += 1
            with suppress(OSError):
                stack.enter_context(socket.socket()).bind(("127.0.0.1", port))
                ports.append(port)
    return ports


def until(condition, seconds=60):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not so after {seconds} s"
        time.sleep(0.05)
    return value


def status_of(url, **options):
    try:
        return httpx.get(url, trust_env=False, timeout=30, **options).status_code
    except httpx.TransportError:
        return None


class Process:
    """A command that keeps running. Its standard error goes to `log`."""

    def __init__(self, arguments, env, log, port=None):
        self.arguments, self.log = [str(argument) for argument in arguments], Path(log)
        self.env = {**os.environ, **{name: str(value) for name, value in env.items()}}
        self.url = f"http://127.0.0.1:{port}"
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            command = [sys.executable, "-m", "flexramp_cli", *self.arguments]
            self.popen = subprocess.Popen(command, env=self.env, stdout=log, stderr=log)

    def is_ready(self):
        assert self.popen.poll() is None, self.log.read_text()[-3000:]
        return status_of(f"{self.url}/healthz") == 200

    def wait_until_ready(self):
        until(self.is_ready, 120)
        return self

    def stop(self, how=signal.SIGTERM):
        self.popen.send_signal(how)
        try:
            return self.popen.wait(60)
        finally:
            self.popen.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


def serve(folder, *arguments, **env):
    """`flexramp serve` on a free port, with `folder` for its home and its log."""
    (port,) = free_ports(1)
    env = {"FLEXRAMP_HOME": folder / "home", **env}
    return Process(["serve", *arguments, "--port", port], env, folder / f"{port}.log", port)


def postmaster(home):
    """The process id of the embedded server of `home`, if it runs."""
    with suppress(OSError, ValueError, IndexError):
        pid = int((home / "postgres/data/postmaster.pid").read_text().split()[0])
        if Path(f"/proc/{pid}/cwd").resolve() == (home / "postgres/data").resolve():
            return pid
    return None


def processes_in(folder):
    """The processes that work in `folder` or name it in their command."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            command = (process / "cmdline").read_bytes().decode(errors="replace")
            if str(folder) in command or str(folder) in str((process / "cwd").readlink()):
                found.append(int(process.name))
    return found
