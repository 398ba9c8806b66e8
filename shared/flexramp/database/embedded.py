"""The embedded Postgres, as its users see it.

Any number of commands share one server. Each holds a shared lock on a file while it runs; the
keeper process stops the server when the last lock goes, even if its holder was killed.
"""

import fcntl
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from urllib.parse import quote

import psycopg

from flexramp.database import keeper
from flexramp.database.programs import choose
from flexramp.errors import InputError, UnavailableError

_START_SECONDS = 120


@contextmanager
def server(home: Path, programs: Path | None = None) -> Iterator[str]:
    """The URL of the server for `home`, started if need be."""
    folder = home.absolute() / "postgres"
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(mode=0o700, exist_ok=True)
        use = (folder / keeper.USERS_LOCK).open("a")
    except OSError as error:
        raise InputError(f"Cannot use {home}: {error.strerror}. Set FLEXRAMP_HOME.") from None
    started = None
    with use:
        try:
            fcntl.flock(use, fcntl.LOCK_SH)
            with (folder / "start.lock").open("a") as turn:
                fcntl.flock(turn, fcntl.LOCK_EX)
                started = _start_keeper(folder, programs)
                url = _wait_until_ready(folder)
            yield url
        finally:
            fcntl.flock(use, fcntl.LOCK_UN)
            while _keeper_runs(folder) and not _others_use(use):
                time.sleep(0.02)
            if started and not _keeper_runs(folder):
                started.wait()


def _can_lock(file: IO[str], kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    fcntl.flock(file, fcntl.LOCK_UN)
    return True


def _others_use(use: IO[str]) -> bool:
    # A keeper that is stopping holds the lock exclusively; users hold it shared.
    return not _can_lock(use, fcntl.LOCK_EX) and _can_lock(use, fcntl.LOCK_SH)


def _keeper_runs(folder: Path) -> bool:
    try:
        with (folder / keeper.KEEPER_LOCK).open("a") as file:
            return not _can_lock(file, fcntl.LOCK_SH)
    except FileNotFoundError:
        return False


def _start_keeper(folder: Path, programs: Path | None) -> subprocess.Popen[bytes] | None:
    if _keeper_runs(folder):
        return None
    programs = choose(folder / "data", programs)
    (folder / keeper.SOCKET_FILE).unlink(missing_ok=True)
    with (folder / keeper.KEEPER_LOCK).open("a") as alive, (folder / keeper.LOG).open("w") as log:
        # The keeper inherits this lock, and so holds it from its first instant.
        fcntl.flock(alive, fcntl.LOCK_EX)
        return subprocess.Popen(
            [sys.executable, "-P", keeper.__file__, folder, programs],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=[alive.fileno()],
            start_new_session=True,
        )


def _wait_until_ready(folder: Path) -> str:
    deadline = time.monotonic() + _START_SECONDS
    while _keeper_runs(folder) and time.monotonic() < deadline:
        try:
            socket = quote((folder / keeper.SOCKET_FILE).read_text(), safe="")
            password = (folder / keeper.PASSWORD_FILE).read_text()
            url = f"postgresql://{keeper.USER}:{password}@/postgres?host={socket}&port=5432"
            psycopg.connect(url, connect_timeout=5).close()
        except (FileNotFoundError, psycopg.OperationalError):
            time.sleep(0.03)
        else:
            return url
    log = (folder / keeper.LOG).read_text(errors="replace").strip().splitlines()
    raise UnavailableError("\n  ".join(["The embedded database did not start:", *log[-6:]]))
