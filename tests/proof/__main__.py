"""Search further than the tests do: python -m tests.proof SEARCH FIRST LAST [FOLDER].

SEARCH is rules, awkward, slopes or commitment. Each failing case is saved in FOLDER.
"""

import json
import sys
from pathlib import Path

from flexramp_market import audit, check, clear
from tests.clearing.awkward import awkward_case
from tests.proof.enumeration import commitment_case, objectives
from tests.proof.random_cases import random_case
from tests.proof.slopes import Probed, outside


def broken_rules(case, seed):
    result = clear(case)
    found = audit(case, result)
    faults = [tuple(vars(one).values()) for one in check(case, result)]
    faults += [d for d in found.deployments if any(not one.constraints for one in d.resources)]
    for one in found.deployments if result.design == "nodal" else ():
        relaxed = [r for r in result.relaxations if r.interval == one.interval]
        if one.stranded_mw and not any(_excuses(r, one.product) for r in relaxed):
            faults.append(one)
    return faults


def _excuses(relaxation, product):
    overload = relaxation.constraint.startswith("branch") and relaxation.scenario == product
    return overload or relaxation.constraint in ("island", "transfer")


def wrong_slopes(case, seed):
    probed = Probed(case, seed, everywhere=seed % 2)
    return outside(probed.brackets()) if probed.has_slopes() else []


def wrong_commitment(case, seed):
    found, best = clear(case).objective, min(objectives(case), default=None)
    return [] if best is None or abs(found - best) < 0.02 + 1e-6 * abs(best) else [(found, best)]


SEARCHES = {
    "rules": (random_case, broken_rules),
    "awkward": (awkward_case, broken_rules),
    "slopes": (random_case, wrong_slopes),
    "commitment": (commitment_case, wrong_commitment),
}


def main(search, first, last, folder="."):
    (make, test), failures = SEARCHES[search], 0
    for seed in range(int(first), int(last)):
        case = make(seed)
        try:
            faults = test(case, seed)
        except Exception as error:
            faults = [repr(error)]
        if faults:
            failures += 1
            Path(folder, f"{search}-{seed}.json").write_text(json.dumps(case))
            print(seed, case.get("design"), case["market"], faults[:3], flush=True)
    print(f"{failures} of {int(last) - int(first)} failed")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
