"""The prices of a result at nodes, APnodes and SP-ties."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from flexramp.contracts.result import Prices
from flexramp.limits import enforce
from flexramp_market.pricing.prices import Components, Pricing
from flexramp_market.pricing.series import DECIMALS, lists, records
from flexramp_market.solver import Floats

_FIELDS = [name for name in Prices.model_fields if name != "congestion_by_baa"]


def locations(pricing: Pricing) -> dict[str, dict[str, Prices]]:
    """The result's `nodes`, `aggregates` and `interties`."""
    model = pricing.solved.model
    case, split = model.case, model.case.report.congestion_by_baa
    if split:
        size = len(case.baas) * (len(case.nodes) + len(case.aggregates)) * case.intervals
        enforce("max_problem_size", size, "BAAs × nodes × intervals for congestion_by_baa")

    def priced(
        items: Sequence[Any], prices: Components, by_baa: Floats | None
    ) -> dict[str, Prices]:
        columns = {name: lists(getattr(prices, name)) for name in _FIELDS}
        if by_baa is not None:
            columns["congestion_by_baa"] = _split(by_baa, model.inputs.baa_ids)
        return records(Prices, (item.id for item in items), columns)

    by_baa = pricing.congestion_by_baa if split else None
    found = {"nodes": priced(case.nodes, pricing.nodes, by_baa), "aggregates": {}, "interties": {}}
    if case.aggregates:
        weights = pricing.aggregate_weights
        parts = None if by_baa is None else np.array([weights @ part for part in by_baa])
        found["aggregates"] = priced(case.aggregates, pricing.nodes.weighed(weights), parts)
    if case.interties:
        prices = pricing.at_interties(pricing.intertie_nodes, np.arange(len(case.interties)))
        parts = pricing.intertie_congestion_by_baa() if split else None
        found["interties"] = priced(case.interties, prices, parts)
    return found


def _split(by_baa: Floats, ids: list[str]) -> list[dict[str, list[float]]]:
    matter = np.flatnonzero(by_baa.round(DECIMALS).any(axis=(1, 2)))
    names = [ids[b] for b in matter]
    return [dict(zip(names, parts, strict=True)) for parts in lists(by_baa[matter].swapaxes(0, 1))]
