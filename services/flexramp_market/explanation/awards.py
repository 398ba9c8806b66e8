"""What limited a resource's energy and its ramp awards."""

from typing import Literal

from flexramp.contracts.case import Product
from flexramp.contracts.explanation import AwardExplanation, Cause, PriceExplanation
from flexramp_market.explanation.margins import Margins
from flexramp_market.explanation.wording import LIMITS, constraint, dollars, its, listed
from flexramp_market.proof.rule import PRICE
from flexramp_market.proof.run import MW

_NAMES: dict[Product, Literal["fru", "frd"]] = {"FRU": "fru", "FRD": "frd"}
Found = tuple[list[Cause], list[str], list[str]]


def of_energy(margins: Margins, k: int, lmp: PriceExplanation) -> AwardExplanation:
    t = lmp.interval - 1
    causes, limits, notes = _energy(margins, k, t, lmp)
    mw = margins.run.energy[k, t]
    return AwardExplanation(
        name="energy", interval=t + 1, mw=mw, limited_by=causes, limits=limits, notes=notes
    )


def of_ramp(
    margins: Margins, k: int, product: Product, price: PriceExplanation
) -> AwardExplanation:
    t = price.interval - 1
    causes, limits, notes = _ramp(margins, k, t, product, price)
    mw = margins.run.awards[product][k, t]
    return AwardExplanation(
        name=_NAMES[product], interval=t + 1, mw=mw, limited_by=causes, limits=limits, notes=notes
    )


def _causes(limits: list[str]) -> list[Cause]:
    return list(dict.fromkeys(LIMITS[name][0] for name in limits))


def _not_dispatched(margins: Margins, k: int, t: int) -> str | None:
    fleet = margins.fleet
    reasons = (
        (fleet.outage, "It is on outage."),
        (fleet.pumping, "It is pumping."),
        (~fleet.running, "It is offline."),
        (fleet.manual, "It follows a manual dispatch."),
        (fleet.is_fixed, "An earlier run fixed its schedule."),
        (~fleet.has_bid, "It has no energy bid."),
    )
    return next((reason for applies, reason in reasons if applies[k, t]), None)


def _held_back(price: PriceExplanation) -> tuple[float, str]:
    """How much the grid's limits take off a price, and which they are."""
    terms = [term for term in price.terms if term.component in ("congestion", "transfer")]
    taken = -sum(term.value for term in terms)
    if taken <= PRICE:
        return 0.0, ""
    names = listed(f"{constraint(t)} ({t.scenario} scenario)" for t in terms if t.value < 0)
    return taken, f"Congestion takes {dollars(taken)} off its price: {names}."


def _energy(margins: Margins, k: int, t: int, price: PriceExplanation) -> Found:
    if reason := _not_dispatched(margins, k, t):
        return ["eligibility"], [], [reason]
    lmp, above, below = price.price or 0.0, margins.offer(1, k, t), margins.offer(-1, k, t)
    if below is not None and lmp < below - PRICE:
        limits, verb = margins.on_energy(-1, k, t), "fall"
        note = f"Its LMP is below its bid of {dollars(below)}"
    elif above is None or lmp > above + PRICE:
        limits, verb = margins.on_energy(1, k, t), "rise"
        note = (
            "It has no more to offer"
            if above is None
            else f"Its LMP is above its bid of {dollars(above)}"
        )
    else:
        taken, congestion = _held_back(price)
        if lmp + taken > above + PRICE and not margins.reached["capacity_up"][k, t]:
            return ["congestion"], [], [congestion]
        if limits := margins.on_energy(1, k, t) if lmp > above - PRICE else []:
            return _causes(limits), limits, [f"It is at {its(limits)}."]
        return ["price"], [], [f"Its next MW is bid at {dollars(above)}, and would earn no more."]
    if not limits:
        why = "its schedule is level over a block, or earns a GHG payment"
        return ["price"], [], [f"{note}, but {why}."]
    return _causes(limits), limits, [f"{note}; it cannot {verb} because of {its(limits)}."]


def _ineligible(margins: Margins, k: int, t: int, product: Product) -> str | None:
    run, fleet, resource = margins.run, margins.fleet, margins.run.case.resources[k]
    if not resource.frp_certified:
        return "It is not certified for ramp awards."
    if resource.schedule_minutes != 5:
        return f"Its schedule changes only every {resource.schedule_minutes} minutes."
    if run.in_contingency[run.resource_baa[k], t]:
        return "Its BAA is in contingency."
    standing_by = product == "FRU" and fleet.eligible[k, t] and fleet.start_minutes[k, t] <= 5
    return None if standing_by else _not_dispatched(margins, k, t)


def _ramp(margins: Margins, k: int, t: int, product: Product, price: PriceExplanation) -> Found:
    if reason := _ineligible(margins, k, t, product):
        return ["eligibility"], [], [reason]
    if price.price is None:
        return ["requirement"], [], [f"No {product} is procured here."]
    limits = margins.on_award(product, k, t)
    causes, notes = _causes(limits), []
    if limits:
        awarded = margins.run.awards[product][k, t] > MW
        notes.append(f"{'It reaches' if awarded else 'No room is left within'} {its(limits)}.")
    taken, congestion = _held_back(price)
    if taken and (not limits or price.price < PRICE):
        causes.append("congestion")
        notes.append(congestion)
    if not causes:
        return ["requirement"], [], ["It has room for more, but the requirement is met."]
    return causes, limits, notes
