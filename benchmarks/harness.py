"""Time commands in processes of their own, and print the tables of docs/performance.md."""

import gzip
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from importlib.metadata import version
from pathlib import Path

from benchmarks.networks import Document

FLEXRAMP = (sys.executable, "-m", "flexramp_cli")
# A child's peak memory starts from its parent's, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
code = subprocess.call(sys.argv[1:])
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - began, usage.ru_maxrss)
sys.exit(code)
"""


@dataclass(frozen=True)
class Command:
    output: str
    seconds: float
    peak_mb: float


@dataclass(frozen=True)
class Clear:
    """One `flexramp clear`, or the medians of several."""

    objective: float
    gap: float
    clear: float
    building: float
    solving: float
    highs: float
    pricing: float
    command: float
    peak_mb: float


def command(*arguments: str | Path) -> Command:
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *map(str, arguments)],
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, arguments))} failed:\n{done.stderr}")
    output, _, last = done.stdout.rstrip().rpartition("\n")
    seconds, peak = map(float, last.split())
    return Command(output, seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


@contextmanager
def saved(case: Document) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "case.json.gz"
        path.write_bytes(gzip.compress(json.dumps(case).encode(), 1))
        yield path


def clear(path: Path) -> Clear:
    """Clear the case in a new process, in which nothing is left from an earlier run."""
    output = path.with_name("result.json")
    ran = command(*FLEXRAMP, "clear", path, "--json", "-o", output)
    result = json.loads(output.read_bytes())
    if result["status"] != "optimal":
        raise SystemExit(f"The run ended as {result['status']}, with a gap of {result['gap']:.3%}.")
    parts = ("clear", "build", "solver", "highs", "pricing")
    seconds = (result["timing"][f"{part}_seconds"] for part in parts)
    return Clear(result["objective"], result["gap"], *seconds, ran.seconds, ran.peak_mb)


def medians(runs: Iterable[Clear]) -> Clear:
    return Clear(*map(statistics.median, zip(*map(astuple, runs), strict=True)))


def timed(case: Document, repeats: int) -> Clear:
    with saved(case) as path:
        return medians(clear(path) for _ in range(repeats))


def require_objective(what: str, found: float, expected: float) -> None:
    if abs(found - expected) > max(0.002, 1e-8 * abs(expected)):
        raise SystemExit(f"{what}: the objective is {found:,.3f}, but should be {expected:,.3f}.")


def seconds(value: float) -> str:
    return f"{value:.3f} s" if value < 1 else f"{value:.2f} s" if value < 10 else f"{value:.0f} s"


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, each row as soon as it is known."""
    print("", _line(heading), _line(["---"] * len(heading)), sep="\n")
    for row in rows:
        print(_line(row), flush=True)


def machine(*more: str) -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    packages = [f"{name} {version(name)}" for name in ("flexramp", "highspy", "numpy", "scipy")]
    parts = [f"Python {platform.python_version()}", *packages, *more]
    processor = names[0] if names else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; {', '.join(parts)}"


def _line(cells: Sequence[object]) -> str:
    return f"| {' | '.join(map(str, cells))} |"
