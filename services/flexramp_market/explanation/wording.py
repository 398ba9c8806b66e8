"""The market's limits and amounts in words."""

from collections.abc import Iterable

from flexramp.contracts.explanation import Cause, Term

#: What kind of limit each is, and its name after "its".
LIMITS: dict[str, tuple[Cause, str]] = {
    "capacity_up": ("capacity", "upper limit"),
    "capacity_down": ("capacity", "lower limit"),
    "next_capacity_up": ("capacity", "upper limit in the next interval"),
    "next_capacity_down": ("capacity", "lower limit in the next interval"),
    "offline_capacity": ("capacity", "upper limit"),
    "energy_max": ("capacity", "daily energy limit"),
    "energy_min": ("capacity", "daily energy minimum"),
    "ramp_up": ("ramp", "upward ramp limit"),
    "ramp_down": ("ramp", "downward ramp limit"),
    "next_ramp_up": ("ramp", "upward ramp limit into the next interval"),
    "next_ramp_down": ("ramp", "downward ramp limit into the next interval"),
    "award_ramp_up": ("ramp", "upward ramp limit"),
    "award_ramp_down": ("ramp", "downward ramp limit"),
    "start_up": ("ramp", "start-up ramp"),
    "shut_down": ("ramp", "shut-down ramp"),
    "offline_ramp": ("ramp", "ramp from a standing start"),
    "charge_floor": ("state_of_charge", "lowest state of charge"),
    "charge_ceiling": ("state_of_charge", "highest state of charge"),
    "final_charge": ("state_of_charge", "final state of charge"),
}


def dollars(price: float) -> str:
    return f"{'-' * (round(price, 2) < 0)}${abs(price):,.2f}"


def listed(words: Iterable[str]) -> str:
    *most, last = dict.fromkeys(words)
    return f"{', '.join(most)} and {last}" if most else last


def its(limits: Iterable[str]) -> str:
    return "its " + listed(LIMITS[name][1] for name in limits)


def constraint(term: Term) -> str:
    name = term.constraint.replace("_", " ")
    of = " of" * (term.constraint not in ("branch", "branch_group", "scheduling_limit"))
    after = f" after {term.contingency}" if term.contingency else ""
    return f"{name}{of} {term.id}{after}"
