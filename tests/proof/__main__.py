"""Search further than the tests do: python -m tests.proof SEARCH FIRST LAST [FOLDER].

SEARCH is rules, awkward, losses, mitigation, slopes, commitment or explanations. A failing case is
saved in FOLDER.
"""

import json
import sys
from pathlib import Path

from tests.clearing.awkward import awkward_case
from tests.proof import searches
from tests.proof.enumeration import commitment_case
from tests.proof.random_cases import lossy_case, mitigated_case, random_case

SEARCHES = {
    "rules": (random_case, searches.broken_rules),
    "awkward": (awkward_case, searches.broken_rules),
    "losses": (lossy_case, searches.broken_rules),
    "mitigation": (mitigated_case, searches.broken_rules),
    "slopes": (random_case, searches.wrong_slopes),
    "commitment": (commitment_case, searches.wrong_commitment),
    "explanations": (random_case, searches.wrong_explanations),
}


def main(search, first, last, folder="."):
    (make, test), failures = SEARCHES[search], 0
    for seed in range(int(first), int(last)):
        case = make(seed)
        try:
            faults = test(case) if searches.is_checkable(case) else []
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
