"""The OASIS reports of forecasts and EIM transfers."""

from dataclasses import replace

import polars as pl

from flexramp_publication.oasis.query import Item, Layout, Parameter, Query
from flexramp_publication.oasis.vocabulary import BY_BAA, MARKETS, TAC_AREA, TIMES, by_market

_BAA, _DEMAND = pl.col("baa"), pl.col("demand")
_BINDING = {"interval_type": ("binding",)}
_TRANSFER_TIMES = "INTERVAL_START_GMT,INTERVAL_END_GMT,DATA_ITEM,OPR_DT,OPR_HR,OPR_INTERVAL"
_TIE = "BAA_GRP_ID,TIE_NAME,DIRECTION,FROM_BAA,TO_BAA"


def _by_tie(rows: pl.DataFrame) -> pl.DataFrame:
    """The transfers that share a tie and a direction, as one. One with no limit leaves none."""
    limit = pl.when(pl.col("limit").null_count() == 0).then(pl.col("limit").sum())
    keys = ("start", "end", "market", "from_baa", "to_baa")
    return rows.group_by(*keys, TIE_NAME=pl.coalesce("tie", "transfer")).agg(pl.sum("mw"), limit)


_TIE_FLOWS = Query(
    "ENE_EIM_TRANSFER_TIE",
    (4,),
    "EIM transfers by tie",
    Layout.NAME_ONLY,
    "transfers",
    MARKETS,
    header=f"{_TRANSFER_TIMES},MARKET_TYPE,{_TIE},VALUE,OASIS_REC_STAT,UPD_DATE,UPD_BY,GROUP",
    series=_TIE,
    prepare=_by_tie,
    cells={
        "DATA_ITEM": "EIM_XFER_MW",
        "VALUE": pl.col("mw"),
        "OASIS_REC_STAT": "I",
        "UPD_DATE": pl.col("start"),
        "UPD_BY": "flexramp",
    },
    items=tuple(
        Item(
            {
                "DIRECTION": way,
                "BAA_GRP_ID": pl.col(own),
                "FROM_BAA": pl.col(own),
                "TO_BAA": pl.col(other),
            }
        )
        for way, own, other in (("E", "from_baa", "to_baa"), ("I", "to_baa", "from_baa"))
    ),
    parameters=(BY_BAA,),
    xml=_TIE,
    note="Each transfer is an `E` row of the BAA that exports and an `I` row of the one that "
    "imports. In both, `FROM_BAA` is the row's own BAA.",
)

QUERIES = (
    Query(
        "SLD_FCST",
        (1,),
        "Demand forecast",
        Layout.CAISO,
        "forecasts",
        {"RTM": ("RTD", "RTPD")},
        header="T,LOAD_TYPE,OPR_DT,OPR_HR,OPR_INTERVAL,MARKET_RUN_ID,TAC_AREA_NAME,LABEL,"
        "XML_DATA_ITEM,POS,MW,EXECUTION_TYPE,GROUP",
        series="EXECUTION_TYPE,TAC_AREA_NAME",
        cells={
            "DATA_ITEM": by_market("SYS_FCST_5MIN_MW", "SYS_FCST_15MIN_MW"),
            "LABEL": by_market("RTM 5Min Load Forecast", "RTM 15Min Load Forecast"),
            "EXECUTION_TYPE": pl.col("market"),
            **dict.fromkeys(("LOAD_TYPE", "POS"), pl.lit(0)),
            **dict.fromkeys(("TAC_AREA_NAME", "RESOURCE_NAME"), TAC_AREA),
            **dict.fromkeys(("MW", "VALUE"), _DEMAND),
        },
        parameters=(
            Parameter("execution_type", "EXECUTION_TYPE", ("RTD", "RTPD")),
            Parameter("tac_area_name", "TAC_AREA_NAME"),
        ),
        where=_BINDING,
        note="Each BAA is an area, and CISO is `CA ISO-TAC`.",
    ),
    Query(
        "SLD_ADV_FCST",
        (4,),
        "Demand forecast of the first advisory interval",
        Layout.NAME_ONLY,
        "forecasts",
        MARKETS,
        header=f"{_TRANSFER_TIMES},MKT_TYPE,BAA_GRP_ID,VALUE,GROUP",
        series="BAA_GRP_ID",
        cells={"DATA_ITEM": "SYS_ADV_FCST_MW", "BAA_GRP_ID": TAC_AREA, "VALUE": _DEMAND},
        parameters=(BY_BAA,),
        where={"interval_type": ("advisory",)},
        xml="BAA_GRP_ID",
        note="The times are those of the advisory interval.",
    ),
    Query(
        "SLD_REN_FCST",
        (1,),
        "Solar and wind forecast",
        Layout.CAISO,
        "forecasts",
        {**MARKETS, "HASP": ("HASP",)},
        header="OPR_DT,OPR_HR,OPR_INTERVAL,T,TRADING_HUB,RENEWABLE_TYPE,LABEL,XML_DATA_ITEM,"
        "MARKET_RUN_ID_POS,RENEW_POS,MW,MARKET_RUN_ID,GROUP",
        series="TRADING_HUB,RENEWABLE_TYPE",
        cells={
            "DATA_ITEM": by_market(
                "RENEW_FCST_5MIN_MW", "RENEW_FCST_15MIN_MW", "RENEW_FCST_HASP_MW"
            ),
            "LABEL": "Renewable Forecast " + pl.col("market"),
            "TRADING_HUB": _BAA,
            **dict.fromkeys(("MARKET_RUN_ID_POS", "RENEW_POS"), pl.lit(0)),
        },
        items=tuple(
            Item({"RENEWABLE_TYPE": kind.title(), "MW": pl.col(kind), "VALUE": pl.col(kind)})
            for kind in ("solar", "wind")
        ),
        where=_BINDING,
        xml="TRADING_HUB,RENEWABLE_TYPE",
        hourly=("HASP",),
        note="Each BAA is a trading hub.",
    ),
    Query(
        "SLD_FLEX_RAMP_FCST",
        (1,),
        "Flexible ramping forecasts",
        Layout.OURS,
        "forecasts",
        MARKETS,
        header=f"{TIMES},INTERVAL_TYPE,BAA_GRP_ID,FCST_TYPE,MW,GROUP",
        series="INTERVAL_TYPE,BAA_GRP_ID,FCST_TYPE",
        cells={"INTERVAL_TYPE": pl.col("interval_type").str.to_uppercase(), "BAA_GRP_ID": _BAA},
        items=tuple(
            Item({"FCST_TYPE": kind.title(), "MW": pl.col(kind), "VALUE": pl.col(kind)})
            for kind in ("demand", "solar", "wind")
        ),
        parameters=(BY_BAA, Parameter("interval_type", "INTERVAL_TYPE", ("BINDING", "ADVISORY"))),
        xml="INTERVAL_TYPE,BAA_GRP_ID,FCST_TYPE",
    ),
    Query(
        "ENE_EIM_TRANSFER",
        (2,),
        "Net EIM transfers",
        Layout.NAME_ONLY,
        "net-transfers",
        MARKETS,
        header=f"{_TRANSFER_TIMES},MKT_TYPE,BAA_GRP_ID,EIM_XFER_MW,GROUP",
        series="BAA_GRP_ID",
        cells={
            "DATA_ITEM": "EIM_XFER_MW",
            "BAA_GRP_ID": _BAA,
            **dict.fromkeys(("EIM_XFER_MW", "VALUE"), pl.col("net_transfer")),
        },
        parameters=(BY_BAA,),
        xml="BAA_GRP_ID",
        note="Export is positive.",
    ),
    Query(
        "ENE_EIM_TRANSFER_LIMITS",
        (2,),
        "Net EIM transfer limits",
        Layout.NAME_ONLY,
        "net-transfers",
        MARKETS,
        header=f"{_TRANSFER_TIMES},MKT_TYPE,BAA_GRP_ID,LIMIT_TYPE,EIM_XFER_MW,GROUP",
        series="BAA_GRP_ID,LIMIT_TYPE",
        cells={"DATA_ITEM": "EIM_XFER_MW", "BAA_GRP_ID": _BAA},
        items=tuple(
            Item({"LIMIT_TYPE": kind, "EIM_XFER_MW": limit, "VALUE": limit})
            for kind, limit in (
                ("IMPORT", pl.max_horizontal(-pl.col("import_limit"), "net_transfer_min")),
                ("EXPORT", pl.min_horizontal("export_limit", "net_transfer_max")),
            )
        ),
        parameters=(BY_BAA,),
        xml="BAA_GRP_ID,LIMIT_TYPE",
        note="The bounds on the net transfer, so an import limit is negative. Empty is no limit.",
    ),
    _TIE_FLOWS,
    replace(
        _TIE_FLOWS,
        name="ENE_EIM_TRANSFER_LIMITS_TIE",
        versions=(5,),
        title="EIM transfer limits by tie",
        header=f"INTERVAL_START_GMT,INTERVAL_END_GMT,DATA_ITEM,OPR_DATE,INTERVAL_NUM,MKT_TYPE,{_TIE},VALUE,GROUP",
        cells={"DATA_ITEM": "EIM_XFER_LIMITS_TIE_MW", "VALUE": pl.col("limit")},
    ),
)
