"""flexramp with nodal FRP against PyPSA on energy alone: `make bench`.

Each solve has a new process, and the two take turns. A wrong objective ends the benchmark.
"""

import argparse
import json
import statistics
import sys
from dataclasses import dataclass
from pathlib import Path

from benchmarks import harness
from benchmarks.harness import Clear, require_objective, seconds
from benchmarks.networks import OBJECTIVES, document

_PEER = Path(__file__).with_name("peer.py")


@dataclass(frozen=True)
class Comparison:
    name: str
    ours: Clear
    our_runs: list[Clear]
    energy_only: Clear
    #: PyPSA's runs: what peer.py printed, with the command's time and memory.
    theirs: list[dict[str, float]]

    def peer(self, figure: str) -> float:
        return statistics.median(run[figure] for run in self.theirs)


def compare(name: str, python: str, repeats: int, peer_seconds: float) -> Comparison:
    case = document(name)
    energy_only = harness.timed(case | {"requirements": []}, 1)
    energy_objective, objective = OBJECTIVES.get(name, (energy_only.objective, None))
    require_objective(f"{name}, flexramp on energy alone", energy_only.objective, energy_objective)
    ours, theirs = [], []
    with harness.saved(case) as path:
        for _ in range(repeats):
            ours.append(harness.clear(path))
            require_objective(
                f"{name}, flexramp", ours[-1].objective, objective or ours[0].objective
            )
            if theirs and sum(run["command"] for run in theirs) > peer_seconds:
                continue
            ran = harness.command(python, _PEER, path)
            printed = json.loads(ran.output.splitlines()[-1])
            require_objective(f"{name}, PyPSA", printed["objective"], energy_objective)
            theirs.append(printed | {"command": ran.seconds, "peak_mb": ran.peak_mb})
    return Comparison(name, harness.medians(ours), ours, energy_only, theirs)


def report(found: list[Comparison]) -> None:
    print(harness.machine(f"PyPSA {found[0].theirs[0]['version']}"))
    harness.table(
        [
            "Case",
            "flexramp, nodal FRP",
            "PyPSA, energy only",
            "Ratio",
            "Range of flexramp's",
            "Runs",
        ],
        (
            [
                f"`{c.name}`",
                seconds(c.ours.clear),
                seconds(c.peer("seconds")),
                f"{c.peer('seconds') / c.ours.clear:.1f}×",
                " to ".join(seconds(end(run.clear for run in c.our_runs)) for end in (min, max)),
                f"{len(c.our_runs)} and {len(c.theirs)}",
            ]
            for c in found
        ),
    )
    harness.table(
        ["Case", "Building", "HiGHS", "Rest of solving", "Pricing", "flexramp, energy only"],
        (
            [
                f"`{c.name}`",
                *map(seconds, (c.ours.building, c.ours.highs, c.ours.solving - c.ours.highs)),
                *map(seconds, (c.ours.pricing, c.energy_only.clear)),
            ]
            for c in found
        ),
    )
    harness.table(
        ["Case", "Whole command", "PyPSA's", "Peak memory", "PyPSA's", "Objective", "PyPSA's"],
        (
            [
                f"`{c.name}`",
                *map(seconds, (c.ours.command, c.peer("command"))),
                *(f"{mb:,.0f} MB" for mb in (c.ours.peak_mb, c.peer("peak_mb"))),
                *(f"${dollars:,.3f}" for dollars in (c.ours.objective, c.peer("objective"))),
            ]
            for c in found
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", default=list(OBJECTIVES), help="stored cases, or PGLib's (case500_goc)"
    )
    parser.add_argument("--peer", default=sys.executable, help="the Python that has PyPSA 1.4")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument(
        "--peer-seconds", type=float, default=30, help="repeat PyPSA until it has taken this long"
    )
    given = parser.parse_args()
    found = []
    for name in given.cases:
        print(f"Timing {name}.", file=sys.stderr)
        found.append(compare(name, given.peer, max(given.repeats, 1), given.peer_seconds))
    report(found)


if __name__ == "__main__":
    main()
