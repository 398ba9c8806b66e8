"""The fault run: `make faults`."""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from flexramp_simulation import demo
from tests.faults.trial import trial
from tests.support.results import assert_same, results

parser = argparse.ArgumentParser(prog="python -m tests.faults", description=__doc__)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--kills", type=int, default=100, help="the least number of kills")
parser.add_argument("--hours", type=int, default=3, help="the hours of RTS-GMLC in each study")
options = parser.parse_args()

began, folder = time.monotonic(), Path(tempfile.mkdtemp(prefix="flexramp-faults-"))
print(f"The logs are in {folder}, and stay there if the run fails.", flush=True)
simulation = demo.study(hours=options.hours).simulation()
with trial(folder, options.seed) as run:
    run.play("undisturbed", simulation)
    expected = results(run.client("undisturbed"))
    for study in run.disturbed_studies(simulation, options.kills):
        assert_same(results(run.client(study)), expected)
        print(f"{study} equals the undisturbed study; {run.kills.total()} kills so far", flush=True)
    print("Killed:", ", ".join(f"{name} {n}" for name, n in sorted(run.kills.items())))
    print("Calls:", ", ".join(f"{fault} {n}" for fault, n in run.network.counts.items() if fault))
shutil.rmtree(folder)
print(f"Passed in {time.monotonic() - began:.0f} s.")
