"""The market's results for single resources. Every row names its `participant`."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Text, literal, select

from flexramp.tables import market as stored
from flexramp_publication.store.market import LMP
from flexramp_publication.store.sources import Arrays, Rows, named, published

_resources = select(
    *named(stored.resources, "study", "master_version", "position"),
    *named(stored.resources, "participant", "baa", "node", resource="id"),
)


def _by_resource(*names: str, **renamed: str) -> Arrays:
    table = stored.schedules
    queries = (
        published(
            table,
            literal(interval_type, Text).label("interval_type"),
            *named(table, "master_version", *names, **renamed),
        ).where(table.c.binding == binding)
        for interval_type, binding in (("binding", True), ("advisory", False))
    )
    return Arrays(*queries, members=_resources, arrays=[*names, *renamed])


schedules = _by_resource("energy", "online", "state_of_charge")
ramp_awards = _by_resource("fru", "frd", "frump", "frdmp")
movements = _by_resource("forecasted_movement", "uncertainty_movement")
prices = _by_resource("frump", "frdmp", **LMP)
reserve_awards = _by_resource("regulation_up", "regulation_down", "spin", "non_spin")


def _steps(bid: Any) -> Iterator[dict[str, object]]:
    steps = zip(bid.mw, bid.price, bid.original_price, strict=True)
    for step, (mw, price, original) in enumerate(steps, 1):
        yield {**bid._mapping, "step": step, "mw": mw, "price": price, "original_price": original}


mitigated_bids = Rows(
    published(
        stored.mitigated_bids,
        *named(stored.mitigated_bids, "participant", "resource", "mw", "price", "original_price"),
    ),
    expand=_steps,
)
