"""The best commitment, found by trying every one."""

import itertools

from flexramp_market import clear
from tests.proof.random_cases import random_case

MINUTES, LEAD = 15, 22.5


def commitment_case(seed):
    spoilers = ("schedules", "pumps", "transfer_limits", "energy_limits", "baas", "failures", "ghg")
    case = random_case(seed, needs=["commitment"], without=spoilers, market="RTPD", intervals=3)
    for resource in case["resources"]:
        resource.pop("reserve_awards", None)
    return case


def _allowed(unit, pattern):
    times, online = unit["commitment"], unit["initial_online"]
    minutes = unit["initial_minutes"] or float("inf")
    for t, wanted in enumerate(pattern):
        if wanted != online:
            away = max(times["min_down_minutes"], times["start_minutes"])
            if minutes < (times["min_up_minutes"] if online else away):
                return False
            if wanted and LEAD + t * MINUTES < times["start_minutes"]:
                return False
            online, minutes = wanted, 0
        minutes += MINUTES
    return True


def objectives(case):
    """Of each commitment that keeps the units' times and needs no hard limit to give way."""
    units = [resource for resource in case["resources"] if "commitment" in resource]
    others = [resource for resource in case["resources"] if "commitment" not in resource]
    patterns = list(itertools.product([False, True], repeat=case["intervals"]))
    choices = [[u | {"online": list(p)} for p in patterns if _allowed(u, p)] for u in units]
    for chosen in itertools.product(*choices):
        result = clear(case | {"resources": [*others, *chosen]})
        if all(one.penalty is not None for one in result.relaxations):
            yield result.objective
