"""The terms of a price, as BRS §6.4.15 adds them up."""

from collections.abc import Iterator

import numpy as np

from flexramp.contracts.case import Product
from flexramp.contracts.explanation import Term
from flexramp.contracts.result import Scenario
from flexramp_market.explanation.subject import Subject
from flexramp_market.proof.grid import Grid
from flexramp_market.proof.price_rules import RAMP_PRICES, flow_factors
from flexramp_market.proof.run import SIGN

_NOTHING = 1e-6


class Terms:
    def __init__(self, grid: Grid, subject: Subject, t: int) -> None:
        self._grid, self._run, self._subject, self._t = grid, grid.run, subject, t
        self._binding = [one for one in grid.run.result.constraints if one.interval == t + 1]
        weights = grid.run.over_baas(subject.weights)
        self._baas = [(id_, weights[k]) for id_, k in grid.run.baa.items() if weights[k]]
        self._home = grid.run.case.nodes[subject.node]

    def _at_nodes(self, name: str) -> float:
        weights, nodes = self._subject.weights, self._run.case.nodes
        prices = (
            (weights[n], self._run.result.nodes[nodes[n].id]) for n in np.flatnonzero(weights)
        )
        return float(sum(weight * (getattr(of, name)[self._t] or 0) for weight, of in prices))

    def of_energy(self) -> list[Term]:
        terms = []
        for id_, weight in self._baas:
            price = self._run.result.baas[id_].price[self._t]
            terms.append(_term("energy", "power_balance", id_, "base", weight * price, price))
        others = [
            _term("loss", "power_balance", self._home.baa, "base", self._at_nodes("loss")),
            *self._congestion("congestion", None),
            *self._scheduling("lmp", "base"),
            *(
                _term("ghg", "ghg", one.id, "base", self._at_nodes("ghg"), one.shadow_price)
                for one in self._binding
                if one.kind == "ghg"
            ),
        ]
        return terms + _ranked(others)

    def of_ramp(self, product: Product) -> list[Term]:
        nodal, terms, others = self._run.case.design == "nodal", [], []
        scenario: Scenario = product if nodal else "base"
        for id_, weight in self._baas:
            ramp = getattr(self._run.result.baas[id_], product.lower())
            own = ramp.transfer_price[self._t] or 0.0
            shared, area = (ramp.price[self._t] or 0.0) - own, ramp.area[self._t] or id_
            terms.append(
                _term("procurement", "requirement", area, scenario, weight * shared, shared)
            )
            kind = ("transfer", "deployment_balance") if nodal else ("procurement", "requirement")
            others.append(_term(*kind, id_, scenario, weight * own, own))
        others += self._congestion(f"{product.lower()}_congestion", product)
        return terms + _ranked([*others, *self._scheduling(RAMP_PRICES[product], "base")])

    def _congestion(self, name: str, product: Product | None) -> Iterator[Term]:
        left = self._at_nodes(name)
        for one in self._binding:
            if (
                product in (None, one.scenario)
                and (at := flow_factors(self._grid, one)) is not None
            ):
                factor = float(at @ self._subject.weights) * SIGN[product or "FRU"]
                value = -factor * one.shadow_price
                left -= value
                term = _term("congestion", one.kind, one.id, one.scenario, value, one.shadow_price)
                details = {"contingency": one.contingency, "shift_factor": round(factor, 9)}
                yield term.model_copy(update=details)
        if self._grid.island(self._t).any():
            yield _term("congestion", "island", self._home.id, product or "base", left)

    def _scheduling(self, name: str, scenario: Scenario) -> Iterator[Term]:
        """What sets a tie's price apart from its node's, shared among the limits that bind."""
        limits = self._run.case.scheduling_limits
        mine = {limit.id for limit in limits if self._subject.intertie in limit.interties}
        bound = [c for c in self._binding if c.kind == "scheduling_limit" and c.id in mine]
        # Imports and FRU use the import limit, exports and FRD the export limit.
        way = {"frump": 1, "frdmp": -1}.get(name)
        bound = [one for one in bound if way in (None, one.direction)]
        apart = (getattr(self._subject.prices, name)[self._t] or 0) - self._at_nodes(name)
        for one in bound:
            part = one.shadow_price / (sum(other.shadow_price for other in bound) or 1)
            yield _term("congestion", one.kind, one.id, scenario, apart * part, one.shadow_price)


def _term(
    component: str,
    constraint: str,
    id_: str,
    scenario: Scenario,
    value: float,
    shadow_price: float | None = None,
) -> Term:
    named = {"component": component, "constraint": constraint, "id": id_, "scenario": scenario}
    prices = {"value": round(float(value), 9) + 0.0, "shadow_price": shadow_price}
    return Term.model_validate(named | prices)


def _ranked(terms: list[Term]) -> list[Term]:
    return sorted((t for t in terms if abs(t.value) > _NOTHING), key=lambda t: -abs(t.value))
