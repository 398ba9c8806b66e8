"""What a search looks for in one case. Each returns what is wrong."""

from flexramp.contracts.case import Case
from flexramp_market import audit, clear
from flexramp_market.explaining import answer
from flexramp_market.explanation.subject import Question
from flexramp_market.proof.run import Run
from tests.proof.enumeration import objectives
from tests.proof.slopes import Probed, outside


def is_checkable(case):
    """The shortage of a BAA with no node has no place on a grid."""
    placed = {node["baa"] for node in case["nodes"]} == {baa["id"] for baa in case["baas"]}
    return placed or not case["branches"]


def broken_rules(case):
    result = clear(case)
    found = audit(case, result, check=True)
    faults = [tuple(vars(one).values()) for one in found.violations]
    faults += [d for d in found.deployments if any(not one.constraints for one in d.resources)]
    for one in found.deployments if result.design == "nodal" else ():
        relaxed = [r for r in result.relaxations if r.interval == one.interval]
        if one.stranded_mw and not any(_excuses(r, one.product) for r in relaxed):
            faults.append(one)
    return faults


def _excuses(relaxation, product):
    overload = relaxation.constraint.startswith("branch") and relaxation.scenario == product
    return overload or relaxation.constraint in ("island", "transfer")


def wrong_slopes(case):
    seed = len(str(case))
    probed = Probed(case, seed, everywhere=seed % 2)
    return outside(probed.brackets()) if probed.has_slopes() else []


def wrong_commitment(case):
    found, best = clear(case).objective, min(objectives(case), default=None)
    return [] if best is None or abs(found - best) < 0.02 + 1e-6 * abs(best) else [(found, best)]


def wrong_explanations(case):
    """Terms that do not add up, and awards with no cause, at every place and resource."""
    result = clear(case)
    places = [
        one["id"] for name in ("nodes", "aggregates", "interties") for one in case.get(name, [])
    ]
    subjects = [{"node": id_} for id_ in places] + [{"resource": id_} for id_ in result.resources]
    run, faults = Run(Case.model_validate(case), result), []
    for k, subject in enumerate(subjects):
        found = answer(run, Question(**subject, interval=1 + k % case["intervals"]))
        for price in found.prices:
            if abs(sum(term.value for term in price.terms) - (price.price or 0)) > 1e-3:
                faults.append((subject, price))
        faults += [(subject, award) for award in found.awards if not award.limited_by]
    return faults
