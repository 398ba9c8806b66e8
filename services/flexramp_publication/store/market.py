"""The market's public results. Nothing here reads a resource or a participant."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Double, Text, and_, case, cast, literal, null, select

from flexramp.tables import market as stored
from flexramp_publication.store.sources import Arrays, Rows, interval, length, named, published

#: The constraints that belong to the grid or to a BAA. A resource's own limits are private.
CONSTRAINT_KINDS = (
    "branch",
    "branch_group",
    "hvdc_link",
    "scheduling_limit",
    "transfer",
    "net_transfer",
    "ghg",
)
LMP = {
    "lmp": "lmp",
    "energy": "lmp_energy",
    "congestion": "lmp_congestion",
    "loss": "lmp_loss",
    "ghg": "lmp_ghg",
}

_baas, _ramp = stored.baa_results, stored.ramp_results
_locations = select(
    *named(
        stored.locations,
        "study",
        "master_version",
        "position",
        "baa",
        "tie",
        node="id",
        node_type="kind",
    )
)


def prices(**arrays: str) -> Arrays:
    """The stored price arrays given as `column="stored_name"`, at every location."""
    query = published(stored.prices, *named(stored.prices, "master_version", **arrays))
    return Arrays(query, members=_locations, arrays=list(arrays))


lmps = prices(**LMP)
ramp_prices = prices(
    frump="frump",
    frump_congestion="frump_congestion",
    frdmp="frdmp",
    frdmp_congestion="frdmp_congestion",
)

_limits = stored.constraints
shadow_prices = Rows(
    published(
        _limits,
        *named(_limits, "kind", "scenario", "contingency", constraint="id"),
        case({1: "upper", -1: "lower"}, value=_limits.c.direction).label("direction"),
        *named(_limits, "flow", "limit", "price", "relaxed"),
    ).where(_limits.c.kind.in_(CONSTRAINT_KINDS)),
    published(
        _baas,
        literal("power_balance", Text).label("kind"),
        literal("base", Text).label("scenario"),
        *named(_baas, constraint="baa", price="balance_price"),
        *(cast(null(), Text).label(name) for name in ("contingency", "direction")),
        *(cast(null(), Double).label(name) for name in ("flow", "limit")),
        (_baas.c.shortage + _baas.c.oversupply).label("relaxed"),
    ),
)

reserve_prices = Rows(
    published(
        stored.reserve_prices,
        *named(stored.reserve_prices, "region", "requirement", "price", reserve="product"),
    )
)

ramp_constraints = Rows(
    published(
        _ramp,
        *named(_ramp, "product", "area", "passed", "requirement", "award", "surplus", "price"),
    )
)

ramp_awards = Rows(
    published(_ramp, *named(_ramp, "product", "award", baa="area")).where(
        _ramp.c.passed.is_not(None)
    )
)

pass_groups = Rows(
    published(
        _ramp,
        *named(_ramp, "product", "passed", baa="area"),
        case(
            (_baas.c.in_contingency, null()), (_ramp.c.passed, "PASS_GROUP"), else_=_ramp.c.area
        ).label("area"),
        _baas.c.in_contingency,
    ).join_from(
        _ramp,
        _baas,
        and_(
            *(_ramp.c[name] == _baas.c[name] for name in ("study", "market", "start")),
            _ramp.c.area == _baas.c.baa,
        ),
    )
)


def _posted_steps(curve: Any) -> Iterator[dict[str, object]]:
    """BRQ111A: the MW and prices of an FRD curve are posted multiplied by −1."""
    sign = -1 if curve.product == "FRD" else 1
    for step, (mw, price) in enumerate(zip(curve.mw or (), curve.price or (), strict=True), 1):
        yield {**curve._mapping, "step": step, "mw": sign * mw + 0.0, "price": sign * price + 0.0}


surplus_curves = Rows(
    published(
        stored.surplus_curves,
        *named(stored.surplus_curves, "product", "baa", "zone", "mw", "price"),
    ),
    expand=_posted_steps,
)

forecasts = Rows(
    *(
        select(
            *interval(_baas, start),
            *named(_baas, "run_start", "standing", "baa", anchor="start"),
            *named(_baas, **{kind: prefix + kind for kind in ("demand", "solar", "wind")}),
            literal(interval_type, Text).label("interval_type"),
        ).where(_baas.c[f"{prefix}demand"].is_not(None))
        for interval_type, prefix, start in (
            ("binding", "", _baas.c.start),
            ("advisory", "advisory_", _baas.c.start + length(_baas)),
        )
    )
)

uncertainty_movements = Rows(
    published(
        _baas,
        *named(
            _baas,
            "baa",
            load="load_movement",
            supply="supply_movement",
            intertie="intertie_movement",
        ),
    ).where(_baas.c.market == "RTD")
)

contingency_intervals = Rows(published(_baas, _baas.c.baa).where(_baas.c.in_contingency))

net_transfers = Rows(
    published(
        _baas,
        *named(_baas, "baa", "net_transfer", "net_transfer_min", "net_transfer_max"),
        *named(_baas, "import_limit", "export_limit"),
    )
)

transfers = Rows(
    published(
        stored.transfers,
        *named(stored.transfers, "kind", "from_baa", "to_baa", "tie", "mw", "limit", transfer="id"),
    )
)
