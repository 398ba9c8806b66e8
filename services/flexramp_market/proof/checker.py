"""Hold a result against every rule of the market."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from flexramp.contracts.audit import Violation
from flexramp_market.proof import area_rules
from flexramp_market.proof.cost import cost_rules
from flexramp_market.proof.fleet import Fleet
from flexramp_market.proof.flow_rules import flow_rules
from flexramp_market.proof.mitigation_rules import mitigation_rules
from flexramp_market.proof.price_rules import price_rules
from flexramp_market.proof.resource_rules import resource_rules
from flexramp_market.proof.rule import Rule
from flexramp_market.proof.run import Run
from flexramp_market.proof.states import States
from flexramp_market.proof.transfers import Transfers

_CUT_BACK = ("discharge_schedule", "charge_schedule")
#: The relaxations that excuse a check, beside the one of its own name.
_ALSO_REPORTED_AS = {
    "fixed_schedule": _CUT_BACK,
    "capacity_up": ("charge_schedule",),
    "capacity_down": ("discharge_schedule",),
    "block": ("block_up", "block_down"),
}


def rules(states: States) -> Iterator[Rule]:
    run, needs = states.grid.run, states.needs
    fleet, transfers = Fleet(run), Transfers(run)
    yield from resource_rules(fleet)
    yield from area_rules.balance_rules(run, transfers)
    for need in needs:
        yield from area_rules.procurement_rules(need, transfers)
    yield from area_rules.reserve_rules(fleet)
    yield from area_rules.scheduling_rules(fleet)
    yield from area_rules.ghg_rules(fleet)
    yield from flow_rules(states)
    yield from price_rules(states)
    yield from mitigation_rules(states.grid, fleet)
    yield from cost_rules(states.grid, fleet, needs)


def examine(run: Run) -> tuple[list[Violation], list[str]]:
    """The violations, and a notice of what could not be checked."""
    states = States(run)
    return _violations(states), states.notices


def _violations(states: States) -> list[Violation]:
    """Each rule that is broken by more than the result says that it was relaxed."""
    reported: dict[tuple[object, ...], float] = defaultdict(float)
    for one in states.grid.run.result.relaxations:
        # A stop is reported in the first interval offline, and limits the one before.
        when = one.interval and one.interval - (one.constraint == "shut_down")
        reported[one.constraint, one.id, when, one.scenario, one.contingency] += abs(one.mw)
    found = []
    for rule in rules(states):
        for row, *column in np.argwhere(rule.excess > rule.tolerance).tolist():
            interval = rule.first + column[0] + 1 if column else None
            place = rule.ids[row], interval, rule.scenario, rule.contingency
            names = (rule.name, *_ALSO_REPORTED_AS.get(rule.name, ()))
            allowed = sum(reported[name, *place] for name in names)
            if (amount := float(rule.excess[row, *column]) - allowed) > rule.tolerance:
                fields = dict(
                    zip(("id", "interval", "scenario", "contingency"), place, strict=True)
                )
                found.append(
                    Violation.model_validate({"check": rule.name, "amount": amount} | fields)
                )
    return found
