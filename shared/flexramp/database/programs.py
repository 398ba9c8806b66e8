"""Which Postgres the embedded server runs: the machine's own, or else the one from PyPI."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from flexramp.database.keeper import is_within_reach, packaged_programs
from flexramp.errors import InputError

_OLDEST = 15
_DEBIAN = Path("/usr/lib/postgresql")
_SETTING = "FLEXRAMP_POSTGRES_PROGRAMS"


def choose(data: Path, given: Path | None) -> Path:
    """The folder of `initdb` and `postgres`. Data opens only in the major version that made it."""
    stored = data / "PG_VERSION"
    needed = int(stored.read_text()) if stored.exists() else None
    for folder in [given] if given else [*dict.fromkeys(_installed()), packaged_programs()]:
        found = _major_version(folder)
        if found == needed or (needed is None and found >= _OLDEST):
            if is_within_reach(folder) or folder == packaged_programs():
                return folder
            if given:
                raise InputError(f"{_SETTING}: Postgres runs as nobody, who cannot reach {given}.")
    wanted = f"Postgres {needed}, which made {data}" if needed else f"Postgres {_OLDEST} or later"
    if given:
        raise InputError(f"{_SETTING}: {given} does not hold initdb and postgres of {wanted}.")
    raise InputError(f"Cannot find {wanted}. Install it, or set {_SETTING} to its bin folder.")


def _installed() -> Iterator[Path]:
    """On the PATH, in this conda environment, and where Debian keeps them, newest first."""
    debian = sorted(_DEBIAN.glob("[0-9][0-9]/bin"), reverse=True)
    for folder in (*map(Path, os.get_exec_path()), Path(sys.prefix, "bin"), *debian):
        if folder.is_absolute() and os.access(folder / "postgres", os.X_OK):
            yield (folder / "postgres").resolve().parent


def _major_version(folder: Path) -> int:
    """0 where there is no whole server, or it does not run."""
    if not os.access(folder / "initdb", os.X_OK):
        return 0
    try:
        said = subprocess.run([folder / "postgres", "--version"], capture_output=True, timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return 0
    version = re.search(rb"\(PostgreSQL\) (\d+)", said.stdout)
    return int(version[1]) if version else 0
