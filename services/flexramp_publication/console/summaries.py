"""A day of reports, cut down to what a chart shows."""

from collections.abc import Iterable
from itertools import chain

import polars as pl

from flexramp.contracts.case import EIM_AREA

PRICES = ("lmp", "frump", "frdmp")
_AWARDS = {"fru": "frump", "frd": "frdmp"}


def _total(values: pl.Expr) -> pl.Expr:
    """Null, not zero, where there is nothing to add."""
    return pl.when(values.count() > 0).then(values.sum())


def price_ranges(batches: Iterable[pl.DataFrame], schema: pl.Schema) -> pl.DataFrame:
    """Each interval's lowest, mean and highest price over its nodes. No batch splits one."""
    prices = pl.col(PRICES)
    ranges = (
        prices.min().name.suffix("_min"),
        prices.mean().name.suffix("_mean"),
        prices.max().name.suffix("_max"),
    )
    return pl.concat(
        rows.group_by("start", maintain_order=True).agg(
            pl.col("end", "master_version", "standing").first(), *ranges
        )
        for rows in chain([schema.to_frame()], batches)
    )


def procurement(constraints: pl.DataFrame, baa: str | None) -> pl.DataFrame:
    """Each interval's requirement, award and surplus, from the report `ramp-constraints`."""
    if baa is not None:
        counted = pl.col("area") == baa
    else:
        # In the nodal design the BAAs' shares add up to the whole. In the earlier ones they
        # overlap, and the EIM area has a row of its own.
        whole = pl.col("area") == EIM_AREA
        each_baa = pl.col("passed").is_not_null()
        counted = pl.when(whole.any().over("start", "product")).then(whole).otherwise(each_baa)
    totals = {
        f"{product.lower()}_{name}": _total(pl.col(name).filter(pl.col("product") == product))
        for product in ("FRU", "FRD")
        for name in ("requirement", "award", "surplus")
    }
    return constraints.filter(counted).group_by("start").agg(**totals)


def realised_errors(forecasts: pl.DataFrame, market: str, baa: str | None) -> pl.DataFrame:
    """The net demand error that the ramp of each interval was held for, from `forecasts`.

    It is the next interval's: RTD's binding forecast less the advisory one of this interval's run.
    An RTPD interval has three binding forecasts, and so a high and a low error.
    """
    net = pl.col("demand") - pl.col("solar").fill_null(0) - pl.col("wind").fill_null(0)
    chosen = forecasts if baa is None else forecasts.filter(baa=baa)
    sums = chosen.group_by("market", "interval_type", "start").agg(net=net.sum())
    minutes = 5 if market == "RTD" else 15
    binding = (
        sums.filter(market="RTD", interval_type="binding")
        .group_by(pl.col("start").dt.truncate(f"{minutes}m"))
        .agg(high=pl.max("net"), low=pl.min("net"), known=pl.len())
        .filter(known=minutes // 5)
    )
    return (
        sums.filter(market=market, interval_type="advisory")
        .join(binding, on="start")
        .select(
            pl.col("start") - pl.duration(minutes=minutes),
            error_high=pl.col("high") - pl.col("net"),
            error_low=pl.col("low") - pl.col("net"),
        )
    )


def awards(
    batches: Iterable[pl.DataFrame], schema: pl.Schema, resource: str | None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """From CMRI's `ramp-awards`: each interval's totals, or `resource`'s, and each resource's."""
    owner = ("resource", "participant", "baa", "node")
    hours = (pl.col("end") - pl.col("start")).dt.total_seconds() / 3600
    mw = pl.col(list(_AWARDS))
    by_interval, by_resource = [], []
    for rows in chain([schema.to_frame()], batches):
        chosen = rows if resource is None else rows.filter(resource=resource)
        prices = {
            price: pl.col(price).first() if resource else _weighted(price, award)
            for award, price in _AWARDS.items()
        }
        by_interval.append(
            chosen.group_by("start", "end", maintain_order=True).agg(mw.sum(), **prices)
        )
        by_resource.append(
            rows.group_by(owner).agg(
                (mw * hours).sum().name.suffix("_mwh"), mw.max().name.suffix("_most")
            )
        )
    resources = (
        pl.concat(by_resource)
        .group_by(owner)
        .agg(pl.col("^.*_mwh$").sum(), pl.col("^.*_most$").max())
        .sort(-pl.col("fru_mwh") - pl.col("frd_mwh"), "resource")
    )
    return pl.concat(by_interval), resources


def _weighted(price: str, award: str) -> pl.Expr:
    total = pl.col(award).sum()
    return pl.when(total > 0).then((pl.col(price) * pl.col(award)).sum() / total)
