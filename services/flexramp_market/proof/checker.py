"""Hold a result against every rule of the market."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from flexramp.contracts.audit import Violation
from flexramp_market.proof import area_rules
from flexramp_market.proof.cost import cost_rules
from flexramp_market.proof.fleet import Fleet
from flexramp_market.proof.flow_rules import flow_rules
from flexramp_market.proof.grid import Grid
from flexramp_market.proof.price_rules import price_rules
from flexramp_market.proof.resource_rules import resource_rules
from flexramp_market.proof.rule import Rule
from flexramp_market.proof.run import PRODUCTS, Run
from flexramp_market.proof.transfers import Transfers
from flexramp_market.proof.uncertainty import Uncertainty

#: The relaxation that excuses a check, where it has another name.
_REPORTED_AS: dict[str, str] = {}


def rules(run: Run) -> Iterator[Rule]:
    fleet, grid, transfers = Fleet(run), Grid(run), Transfers(run)
    needs = [Uncertainty(run, product) for product in PRODUCTS]
    yield from resource_rules(fleet)
    yield from area_rules.balance_rules(run, transfers)
    for need in needs:
        yield from area_rules.procurement_rules(need, transfers)
    yield from area_rules.reserve_rules(fleet)
    yield from area_rules.scheduling_rules(fleet)
    yield from area_rules.ghg_rules(fleet)
    yield from flow_rules(grid, needs)
    yield from price_rules(grid, needs)
    yield from cost_rules(fleet, needs)


def violations(run: Run) -> list[Violation]:
    """Each rule that is broken by more than the result says that it was relaxed."""
    reported: dict[tuple[object, ...], float] = Counter()
    for one in run.result.relaxations:
        reported[one.constraint, one.id, one.interval, one.scenario, one.contingency] += abs(one.mw)
    found = []
    for rule in rules(run):
        for row, *column in np.argwhere(rule.excess > rule.tolerance).tolist():
            interval = rule.first + column[0] + 1 if column else None
            place = rule.ids[row], interval, rule.scenario, rule.contingency
            allowed = reported[_REPORTED_AS.get(rule.name, rule.name), *place]
            if (amount := float(rule.excess[row, *column]) - allowed) > rule.tolerance:
                fields = dict(
                    zip(("id", "interval", "scenario", "contingency"), place, strict=True)
                )
                found.append(
                    Violation.model_validate({"check": rule.name, "amount": amount} | fields)
                )
    return found
