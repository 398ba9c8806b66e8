"""Clearing beyond the four cases: hard ones, other networks, growth, reuse, the command."""

import argparse
import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import harness, networks
from benchmarks.harness import require_objective, seconds
from benchmarks.networks import OBJECTIVES, document
from flexramp.contracts.case import Case
from flexramp_market import clear, clearing
from flexramp_market.network import grid
from flexramp_market.solver import WarmStart

Rows = Iterator[list[object]]

_OTHERS = (
    "case300_ieee", "case1354_pegase", "case2000_goc", "case2869_pegase", "case3022_goc",
    "case6468_rte", "case9241_pegase", "case10000_goc",
)  # fmt: skip


def hard(repeats: int) -> None:
    """A congested grid, N-1 and commitment."""
    texas = document("texas-2000")
    branches = clear(texas | {"report": {"flows": True}}).branches
    flows = {id_: flow.base[-1] for id_, flow in branches.items()}
    cases = [
        ("`case4661_sdet`", document("case4661_sdet"), 60),
        ("`texas-2000`, 500 contingencies", networks.with_contingencies(texas, flows, 500), 30),
        ("`texas-2000`, RTPD commitment to 0.1%", networks.with_commitment(texas), 60),
    ]

    def rows() -> Rows:
        for name, case, target in cases:
            run = harness.timed(case, repeats)
            figures = f"{run.peak_mb:,.0f} MB", f"${run.objective:,.3f}", f"{run.gap:.3%}"
            yield [name, seconds(run.clear), f"{target} s", *figures]

    harness.table(["Case", "Clear", "Target", "Peak memory", "Objective", "Gap"], rows())


def others(repeats: int) -> None:
    """More of PGLib's networks, built as the four cases are."""

    def rows() -> Rows:
        for name in _OTHERS:
            run = harness.timed(document(name), repeats)
            yield [f"`{name}`", seconds(run.clear), f"{run.peak_mb:,.0f} MB"]

    harness.table(["Network", "Clear", "Peak memory"], rows())


def growth(repeats: int) -> None:
    """texas-2000 with more nodes, resources or intervals."""
    texas, factors = document("texas-2000"), (1, 2, 5, 10)
    ways = {
        "Nodes, from 2,000": networks.with_nodes,
        "Resources, from 430": networks.with_resources,
        "Intervals, from 13": lambda case, times: networks.with_intervals(case, 13 * times),
    }

    def rows() -> Rows:
        for name, grow in ways.items():
            runs = [harness.timed(grow(texas, times), repeats) for times in factors]
            yield [name, *(f"{seconds(run.clear)}, {run.peak_mb:,.0f} MB" for run in runs)]

    harness.table(["`texas-2000` with more", *(f"{times}×" for times in factors)], rows())


def reuse(_: int) -> None:
    """Six runs in a row, each five minutes of load later: afresh, and from the run before."""

    def rows() -> Rows:
        for name in list(OBJECTIVES):
            base, warm_start, afresh, reusing = document(name), WarmStart(), [], []
            for step in range(6):
                case = Case.model_validate(networks.later(base, step))
                grid.forget_factorisations()
                cold = clearing.run(case).result
                cleared = clearing.run(case, warm_start=WarmStart.loads(warm_start.dumps()))
                require_objective(f"{name}, reusing", cleared.result.objective, cold.objective)
                warm_start = cleared.warm_start
                afresh.append(cold.timing.clear_seconds)
                reusing.append(cleared.result.timing.clear_seconds)
            times = (seconds(statistics.median(runs[1:])) for runs in (afresh, reusing))
            yield [f"`{name}`", *times, f"{len(warm_start.dumps()) / 1000:.0f} kB"]

    harness.table(["Case", "Afresh", "From the run before", "Stored for the next"], rows())


def command(_: int) -> None:
    """The whole command, from the start of Python."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rts-73.json"
        path.write_text(json.dumps(document("rts-73")))
        commands = [("--help", ["--help"], 0.3), ("clear rts-73.json", ["clear", path], 1)]

        def rows() -> Rows:
            for name, arguments, target in commands:
                runs = [harness.command(*harness.FLEXRAMP, *arguments).seconds for _ in range(7)]
                yield [f"`flexramp {name}`", seconds(statistics.median(runs)), f"{target} s"]

        harness.table(["Command", "Median of 7", "Target"], rows())


def main() -> None:
    parts = {part.__name__: part for part in (hard, others, growth, reuse, command)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--repeats", type=int, default=1, help="of `hard`, `others` and `growth`")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    print(harness.machine())
    for name in given.parts:
        parts[name](max(given.repeats, 1))


if __name__ == "__main__":
    main()
