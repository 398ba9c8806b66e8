"""Explain the prices at a place, and a resource's awards."""

from collections.abc import Iterable

from flexramp import calendar
from flexramp.contracts.case import Case
from flexramp.contracts.explanation import Explanation, Marginal, PriceExplanation
from flexramp.errors import InputError
from flexramp.validation import Document, read_document
from flexramp_market.auditing import read_run, require_interval
from flexramp_market.explanation import awards, marginal
from flexramp_market.explanation.margins import Margins
from flexramp_market.explanation.negative import why_negative
from flexramp_market.explanation.subject import Question, Subject, find
from flexramp_market.explanation.terms import Terms
from flexramp_market.explanation.text import as_text
from flexramp_market.explanation.wording import dollars
from flexramp_market.proof.fleet import Fleet
from flexramp_market.proof.grid import Grid
from flexramp_market.proof.price_rules import RAMP_PRICES
from flexramp_market.proof.run import PRODUCTS, Run
from flexramp_market.proof.stranded import binding_interval
from flexramp_market.proof.uncertainty import Uncertainty


def explain(
    case: Document,
    result: Document | None = None,
    *,
    node: str | None = None,
    resource: str | None = None,
    interval: int | None = None,
) -> Explanation:
    """The terms of the LMP, FRUMP and FRDMP at a node or a resource, and what limited its awards.

    Without `result` the case is cleared first. `interval` counts from 1; by default, energy and
    ramp are each explained in the interval in which they bind.
    """
    parsed, question = read_document(Case, case, "The case"), Question(node, resource, interval)
    question.require_known(parsed, InputError)
    return answer(read_run(parsed, result, interval), question)


def answer(run: Run, question: Question) -> Explanation:
    case = run.case
    require_interval(case, question.interval)
    first = min(calendar.BINDING_INTERVAL.get(case.market, 0) + 1, case.intervals)
    for_energy = question.interval or first
    for_ramp = question.interval or binding_interval(case) or first
    subject = find(run, question)
    prices = _Prices(run, subject, question)
    lmp = prices.energy(for_energy - 1)
    ramps = {product: prices.ramp(Uncertainty(run, product), for_ramp - 1) for product in PRODUCTS}
    awarded = []
    if (k := subject.resource) is not None:
        awarded.append(awards.of_energy(prices.margins, k, lmp))
        awarded += [awards.of_ramp(prices.margins, k, *priced) for priced in ramps.items()]
    explanation = Explanation(
        market=case.market,
        start=case.start,
        design=case.design,
        node=subject.name,
        baa=case.nodes[subject.node].baa,
        resource=question.resource,
        prices=[lmp, *ramps.values()],
        awards=awarded,
    )
    return explanation.model_copy(update={"text": as_text(explanation)})


class _Prices:
    def __init__(self, run: Run, subject: Subject, question: Question) -> None:
        self._run, self._subject, self._seen = run, subject, question.may_see(run.case)
        self._grid, self.margins = Grid(run), Margins(Fleet(run))
        self._home = int(run.node_baa[subject.node])

    def energy(self, t: int) -> PriceExplanation:
        caused, notes = why_negative(self.margins, self._subject, t, self._seen)
        return PriceExplanation(
            name="lmp",
            interval=t + 1,
            price=self._subject.prices.lmp[t],
            terms=Terms(self._grid, self._subject, t).of_energy(),
            marginal=self._shown(marginal.for_energy(self.margins, self._home, t)),
            negative_because_of_ramp=caused,
            notes=notes + self._transfers("base", t),
        )

    def ramp(self, need: Uncertainty, t: int) -> PriceExplanation:
        name = RAMP_PRICES[need.product]
        if (price := getattr(self._subject.prices, name)[t]) is None:
            notes = [f"No {need.product} is procured here."]
            return PriceExplanation(
                name=name, interval=t + 1, price=None, terms=[], marginal=[], notes=notes
            )
        failed = f"{self._run.case.baas[self._home].id} failed the sufficiency test."
        return PriceExplanation(
            name=name,
            interval=t + 1,
            price=price,
            terms=Terms(self._grid, self._subject, t).of_ramp(need.product),
            marginal=self._shown(marginal.for_ramp(self.margins, need, self._home, t)),
            notes=[failed] * bool(need.failed[self._home, t]) + self._transfers(need.product, t),
        )

    def _transfers(self, scenario: str, t: int) -> list[str]:
        """The limits that set its BAA's price apart from its neighbours'."""
        case = self._run.case
        baa = case.baas[self._home].id
        mine = {("transfer", one.id) for one in case.transfers if baa in (one.from_, one.to)}
        return [
            f"The {c.kind.replace('_', ' ')} {'of ' * (c.kind != 'transfer')}{c.id} is at its "
            f"limit of {c.limit:g} MW, with a shadow price of {dollars(c.shadow_price)}."
            for c in self._run.result.constraints
            if (c.interval, c.scenario) == (t + 1, scenario)
            and (c.kind, c.id) in {*mine, ("net_transfer", baa)}
        ]

    def _shown(self, found: Iterable[Marginal]) -> list[Marginal]:
        """Those that the caller may not see come last, and bare."""
        shown, hidden = [], []
        for one in found:
            if one.kind == "resource" and not self._seen[self._run.resource[str(one.id)]]:
                hidden.append(Marginal(kind="resource", id=None))
            else:
                shown.append(one)
        return shown + hidden
