"""An explanation as plain text."""

from collections.abc import Iterator

from flexramp.calendar import PACIFIC
from flexramp.contracts.explanation import Explanation, Marginal, PriceExplanation, Term
from flexramp_market.explanation.wording import constraint, dollars, its

_MOST_MARGINAL = 8


def as_text(explanation: Explanation) -> str:
    e = explanation
    place = f"{e.resource} at {e.node}" if e.resource else e.node
    when = f"{e.start.astimezone(PACIFIC):%Y-%m-%d %H:%M} Pacific"
    lines = [f"{place}, in {e.baa}. {e.market} from {when}, {e.design} design."]
    for price in e.prices:
        lines += ["", *_price(price)]
    for award in e.awards:
        name = "Energy" if award.name == "energy" else award.name.upper()
        causes = ", ".join(award.limited_by).replace("_", " ")
        lines += [
            "",
            f"{name} in interval {award.interval}: {award.mw:,.2f} MW, limited by {causes}",
        ]
        lines += [f"  {note}" for note in award.notes]
    # Escaped, so that a name cannot send control codes to a terminal.
    return "\n".join("".join(c if c.isprintable() else repr(c)[1:-1] for c in x) for x in lines)


def _price(price: PriceExplanation) -> Iterator[str]:
    amount = "none" if price.price is None else f"{dollars(price.price)}/MWh"
    yield f"{price.name.upper()} in interval {price.interval}: {amount}"
    for term in price.terms:
        yield f"  {dollars(term.value):>10}  {term.component:<11}  {_source(term)}"
    named = [one for one in price.marginal if one.id is not None]
    yield from (f"  Marginal: {_marginal(one)}." for one in named[:_MOST_MARGINAL])
    if others := len(price.marginal) - len(named[:_MOST_MARGINAL]):
        yield f"  Marginal: {others} {'more ' * bool(named)}resource{'s' * (others > 1)}."
    yield from (f"  {note}" for note in price.notes)


def _source(term: Term) -> str:
    source = f"{constraint(term)}, {term.scenario} scenario"
    if term.shift_factor is None or term.shadow_price is None:
        return source
    return (
        f"{source}: shadow price {dollars(term.shadow_price)}, shift factor {term.shift_factor:.4f}"
    )


def _marginal(one: Marginal) -> str:
    offer, cost = dollars(one.offer or 0), one.opportunity_cost or 0
    if one.kind != "resource":
        return f"{one.kind} in {one.id}, at {offer}"
    through = f" through {its(one.shared_limits)}" if one.shared_limits else ""
    forgone = f"an opportunity cost of {dollars(cost)}{through}"
    if one.offer is None:
        return f"{one.id}, at {forgone}" if round(cost, 2) else f"{one.id}, at no cost"
    return f"{one.id}, at its bid of {offer}" + f" and {forgone}" * bool(round(cost, 2))
