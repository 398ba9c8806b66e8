"""What flows over transfers, links and branches in each scenario of a result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from flexramp.contracts.result import AcMismatch, Flow, TransferResult
from flexramp_market.model.arrays import ratio, sum_by
from flexramp_market.pricing.prices import Pricing
from flexramp_market.pricing.series import lists, records
from flexramp_market.pricing.solved import Solved
from flexramp_market.solver import Floats


def _columns(solved: Solved, mw: Floats) -> dict[str, Any]:
    """From scenarios × items × intervals."""
    existing = np.where(solved.flows.scenarios[:, None], mw, np.nan)
    return dict(zip(("base", "fru", "frd"), map(lists, existing), strict=True))


def transfers(solved: Solved, pricing: Pricing) -> dict[str, TransferResult]:
    items = solved.model.case.transfers
    columns = _columns(solved, _one_way(solved))
    if any(item.kind == "base" for item in items):
        prices = zip(items, lists(pricing.base_transfers()), strict=True)
        columns["lmp"] = [price if item.kind == "base" else None for item, price in prices]
    return records(TransferResult, (item.id for item in items), columns)


def _one_way(solved: Solved) -> Floats:
    """Only one direction of a tie has a schedule (BRS §6.4.5). Netting the two changes nothing."""
    model, state = solved.model, solved.model.transfers
    mw = np.zeros((3, *state.limit.shape))
    for scenario, flow in state.flow.items():
        mw[scenario] = solved.value(flow).clip(0)
    ways: dict[tuple[object, ...], int] = {}
    items = model.case.transfers
    there = [ways.setdefault((x.from_, x.to, x.intertie, x.kind), len(ways)) for x in items]
    back = [ways.get((x.to, x.from_, x.intertie, x.kind), len(ways)) for x in items]
    chosen = (mw * state.free).swapaxes(0, 1)
    total = sum_by(chosen, there, len(ways) + 1)
    both = np.minimum(total[there], total[back])
    return np.asarray(mw - (chosen * ratio(both, total[there])).swapaxes(0, 1))


def ac_mismatch(solved: Solved) -> AcMismatch | None:
    if (point := solved.model.attempt.point) is None:
        return None
    return AcMismatch(mw=solved.flows.ac_mismatch_mw, loss_factor=point.held_apart or 0.0)


def network(solved: Solved) -> dict[str, dict[str, Flow]]:
    """The result's `hvdc_links`, `phase_shifts` and `branches`."""
    case, flows = solved.model.case, solved.flows

    def flowing(items: Sequence[Any], mw: Floats) -> dict[str, Flow]:
        return records(Flow, (item.id for item in items), _columns(solved, mw)) if items else {}

    shifters = [case.branches[b] for b in solved.model.network.shifters]
    return {
        "hvdc_links": flowing(case.hvdc_links, flows.link_flows),
        "phase_shifts": flowing(shifters, flows.shifter_degrees),
        "branches": flowing(case.branches, flows.branch_flows()) if case.report.flows else {},
    }
