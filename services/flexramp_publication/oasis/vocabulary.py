"""OASIS's words for what the plain reports say, shared by the declarations."""

import polars as pl

from flexramp_publication.oasis.query import Parameter

#: `market_run_id` where each market goes by its own name.
MARKETS = {"RTD": ("RTD",), "RTPD": ("RTPD",)}
#: The leading columns of a layout whose order is ours.
TIMES = "T,OPR_DT,OPR_HR,OPR_INTERVAL,MARKET_RUN_ID"

BY_BAA = Parameter("baa_grp_id", "BAA_GRP_ID")
BY_RAMP_TYPE = Parameter("ramp_type", "RAMP_TYPE", ("UP", "DOWN"))

RAMP_TYPE = pl.col("product").replace({"FRU": "UP", "FRD": "DOWN"})
#: BRQ104 names the pass groups FRU_PASS_GRP and FRD_PASS_GRP.
AREA = (
    pl.when(pl.col("area") == "PASS_GROUP").then(pl.col("product") + "_PASS_GRP").otherwise("area")
)
TAC_AREA = pl.col("baa").replace({"CISO": "CA ISO-TAC"})
CAUSE = pl.col("contingency").fill_null("Base Case")


def pass_or_fail(column: str) -> pl.Expr:
    return pl.col(column).replace_strict({True: "Pass", False: "Fail"}, default=None)


def by_market(rtd: str, rtpd: str, hasp: str = "") -> pl.Expr:
    return pl.col("market").replace({"RTD": rtd, "RTPD": rtpd, "HASP": hasp})
