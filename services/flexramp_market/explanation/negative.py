"""Whether ramp limits are why an LMP is negative, found by clearing again without them."""

import numpy as np

from flexramp.contracts.case import Case
from flexramp.contracts.result import Result
from flexramp_market.explanation.margins import RAMPS, Margins
from flexramp_market.explanation.subject import Subject
from flexramp_market.explanation.wording import LIMITS, dollars, its
from flexramp_market.proof.rule import PRICE
from flexramp_market.proof.run import Array, Run
from flexramp_market.store.blobs import Memo, digest

_NAMED = 5
_CLEARED = Memo[Result](entries=8, source_bytes=16 * 2**20)


def why_negative(margins: Margins, subject: Subject, t: int, seen: Array) -> tuple[bool, list[str]]:
    """Whether it would not be negative without ramp limits, and the notes that say so."""
    lmp, ramps = subject.prices.lmp[t], (*RAMPS, "award_ramp_up", "award_ramp_down")
    if lmp > -PRICE or not any(margins.reached[name].any() for name in ramps):
        return False, []
    without = _lmp(margins.run, _without_ramp_limits(margins.run), subject, t)
    if without < lmp + PRICE:
        return False, []
    caused = without > -PRICE
    verdict = "It is negative because of a ramp limit" if caused else "A ramp limit lowers it"
    first = f"{verdict}: with no ramp limits it would be {dollars(without)}."
    return caused, [first, *_held_up(margins, t, seen)]


def _lmp(run: Run, result: Result, subject: Subject, t: int) -> float:
    if subject.intertie is not None and subject.resource is None:
        return result.interties[subject.intertie].lmp[t]
    if subject.resource is not None:
        return result.resources[run.case.resources[subject.resource].id].lmp[t]
    return float(subject.weights @ [result.nodes[id_].lmp[t] for id_ in run.node])


def _without_ramp_limits(run: Run) -> Result:
    from flexramp_market.clearing import clear

    resources = []
    for resource, outcome in zip(run.case.resources, run.outcomes, strict=True):
        decided = {"online": outcome.online, "pumping": outcome.pumping}
        kept = {name: flags for name, flags in decided.items() if flags is not None}
        resources.append(resource.model_copy(update={"ramp_rate": None, "ramp_curve": [], **kept}))
    case: Case = run.case.model_copy(update={"resources": resources})
    text = case.model_dump_json(exclude_defaults=True).encode()
    return _CLEARED.get(key := digest(text)) or _CLEARED.put(key, clear(case), len(text))


def _held_up(margins: Margins, t: int, seen: Array) -> list[str]:
    """The resources that a ramp limit keeps running at a negative price."""
    run, notes = margins.run, []
    for k in np.flatnonzero(seen & margins.fleet.running[:, t]).tolist():
        lmp, bid = run.outcomes[k].lmp[t], margins.offer(-1, k, t)
        limits = [name for name in margins.on_energy(-1, k, t) if LIMITS[name][0] == "ramp"]
        if limits and bid is not None and lmp < min(bid, 0) - PRICE:
            where = f"{margins.fleet.ids[k]}, which bids {dollars(bid)},"
            notes.append(f"{where} is held at {run.energy[k, t]:,.2f} MW by {its(limits)}.")
    more = len(notes) - _NAMED
    return notes[:_NAMED] + [f"So are {more} more."] * (more > 0)
