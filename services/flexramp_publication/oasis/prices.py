"""The OASIS reports of energy and reserve prices, and of the constraints behind them."""

from dataclasses import replace

import polars as pl

from flexramp_publication.oasis.nodes import NODE
from flexramp_publication.oasis.query import Item, Layout, Parameter, Query
from flexramp_publication.oasis.vocabulary import CAUSE, MARKETS, TIMES


def _price(column: str) -> pl.Expr:
    """A component that the run did not model is zero, since clients need all of them."""
    return pl.when(pl.col("lmp").is_not_null()).then(pl.col(column).fill_null(0))


_COMPONENTS = {
    kind: Item(
        {
            "LMP_TYPE": kind,
            "DATA_ITEM": item,
            **dict.fromkeys(("VALUE", "MW", "PRC"), _price(column)),
        }
    )
    for kind, item, column in (
        ("MCC", "LMP_CONG_PRC", "congestion"),
        ("MCE", "LMP_ENE_PRC", "energy"),
        ("MGHG", "LMP_GHG_PRC", "ghg"),
        ("MCL", "LMP_LOSS_PRC", "loss"),
        ("LMP", "LMP_PRC", "lmp"),
    )
}
_ALL_FIVE = tuple(_COMPONENTS.values())
_WITHOUT_GHG = tuple(item for kind, item in _COMPONENTS.items() if kind != "MGHG")
_AGGREGATE = pl.col("node_type") == "apnode"


def _lmps(
    name: str, title: str, label: str, market: str, prices: tuple[str, str, str]
) -> list[Query]:
    """Versions 1 to 3, each with its own name for the price column."""
    return [
        Query(
            name,
            (version,),
            title,
            Layout.CAISO if version != 2 and market != "HASP" else Layout.NAME_ONLY,
            "lmps",
            {label: (market,)},
            header="T,OPR_DT,OPR_HR,NODE_ID_XML,NODE_ID,NODE,MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,"
            f"PNODE_RESMRID,GRP_TYPE,POS,{price},OPR_INTERVAL,GROUP",
            series="NODE,DATA_ITEM",
            cells={
                **dict.fromkeys(
                    ("NODE_ID_XML", "NODE_ID", "NODE", "PNODE_RESMRID", "RESOURCE_NAME"), NODE
                ),
                "GRP_TYPE": pl.when(_AGGREGATE)
                .then(pl.lit("ALL_APNODES"))
                .otherwise(pl.lit("ALL")),
                "POS": pl.when(_AGGREGATE).then(0).otherwise(1),
            },
            items=_WITHOUT_GHG if version == 1 else _ALL_FIVE,
            where={"node_type": ("pnode", "apnode")},
            one_hour=True,
            unit="US$/MWh",
        )
        for version, price in enumerate(prices, 1)
    ]


_SP_TIES = Query(
    "PRC_SPTIE_LMP",
    (4, 5),
    "Prices at scheduling points and ties",
    Layout.NAME_ONLY,
    "lmps",
    MARKETS,
    header=f"{TIMES},NODE,TIE,LMP_TYPE,XML_DATA_ITEM,PRC,GROUP",
    series="NODE,TIE,DATA_ITEM",
    cells={"NODE": NODE, "RESOURCE_NAME": NODE, "TIE": pl.coalesce("tie", "node")},
    items=_ALL_FIVE,
    where={"node_type": ("sp-tie",)},
    xml="TIE",
    unit="US$/MWh",
)

_ID, _PRICE = pl.col("constraint"), pl.col("price")
_SHADOW_PRICE: dict[str, pl.Expr | str] = {
    "DATA_ITEM": "SHADOW_PRC",
    "OPR_TYPE": "ALL",
    **dict.fromkeys(("RESOURCE_NAME", "NOMOGRAM_ID", "NOMOGRAM_ID_XML", "TI_ID", "TI_ID_XML"), _ID),
    **dict.fromkeys(("CONSTRAINT_CAUSE", "REASON"), CAUSE),
    **dict.fromkeys(("VALUE", "PRC", "MW", "SHADOW_PRC"), _PRICE),
}
_QUARTER_HOURLY = {"RTM": ("RTPD",), "HASP": ("HASP",)}
_UPPER = pl.col("direction") == "upper"

_NOMOGRAMS = Query(
    "PRC_NOMOGRAM",
    (1,),
    "Branch and nomogram shadow prices, 15-minute",
    Layout.CAISO,
    "shadow-prices",
    _QUARTER_HOURLY,
    header="T,OPR_DT,OPR_HR,OPR_INTERVAL,OPR_TYPE,MARKET_RUN_ID,NOMOGRAM_ID_XML,NOMOGRAM_ID,"
    "CONSTRAINT_CAUSE,PRC,GROUP",
    series="NOMOGRAM_ID,CONSTRAINT_CAUSE",
    cells=_SHADOW_PRICE,
    parameters=(Parameter("nomogram_id", "NOMOGRAM_ID"),),
    where={"scenario": ("base",), "kind": ("branch", "branch_group", "hvdc_link")},
    xml="REASON",
    unit="US$/MWh",
    note="The base scenario. `PRC_FLEX_RAMP_CNSTR` has the deployment scenarios.",
)
_INTERTIES = replace(
    _NOMOGRAMS,
    name="PRC_CNSTR",
    title="Intertie constraint shadow prices, 15-minute",
    header="T,OPR_DT,OPR_HR,OPR_INTERVAL,OPR_TYPE,MARKET_RUN_ID,TI_ID_XML,TI_ID,TI_DIRECTION,"
    "CONSTRAINT_CAUSE,MW,GROUP",
    series="TI_ID,TI_DIRECTION,CONSTRAINT_CAUSE",
    cells={
        **_SHADOW_PRICE,
        "TI_DIRECTION": pl.when(_UPPER).then(pl.lit("I")).otherwise(pl.lit("E")),
    },
    parameters=(Parameter("ti_id", "TI_ID"),),
    where={"scenario": ("base",), "kind": ("scheduling_limit",)},
    xml="TI_DIRECTION,REASON",
)

_BOUND = pl.when(_UPPER).then(pl.lit("UPPER LIMIT")).otherwise(pl.lit("LOWER LIMIT"))
_SCHEDULING_TYPES = (
    "BAA POWER BALANCE",
    "BAA TRANSFER UPPER LIMIT",
    "BAA TRANSFER LOWER LIMIT",
    "BAA TRANSFER DISTRIBUTION",
    "ETSR UPPER LIMIT",
    "ETSR LOWER LIMIT",
    "ETSR TRANSMISSION COST",
)

_RESERVES = {
    "regulation_up": ("RU", "RU_CLR_PRC"),
    "regulation_down": ("RD", "RD_CLR_PRC"),
    "spin": ("SR", "SP_CLR_PRC"),
    "non_spin": ("NR", "NS_CLR_PRC"),
}
_RESERVE_PRICES = Query(
    "PRC_INTVL_AS",
    (1,),
    "Ancillary service prices, 15-minute",
    Layout.CAISO,
    "reserve-prices",
    {"RTM": ("RTPD",)},
    header="T,OPR_DT,OPR_HR,OPR_TYPE,ANC_TYPE,XML_DATA_ITEM,MARKET_RUN_ID,MW,ANC_REGION,"
    "OPR_INTERVAL,GROUP",
    series="ANC_REGION,ANC_TYPE",
    cells={
        "OPR_TYPE": "ALL",
        "ANC_TYPE": pl.col("reserve").replace({r: codes[0] for r, codes in _RESERVES.items()}),
        "DATA_ITEM": pl.col("reserve").replace({r: codes[1] for r, codes in _RESERVES.items()}),
        **dict.fromkeys(("ANC_REGION", "RESOURCE_NAME"), pl.col("region")),
        **dict.fromkeys(("MW", "VALUE"), _PRICE),
    },
    parameters=(
        Parameter("anc_type", "ANC_TYPE", ("RU", "RD", "SR", "NR", "RMU", "RMD")),
        Parameter("anc_region", "ANC_REGION"),
    ),
    unit="US$/MW",
    note="Regions are the study's own. Mileage (`RMU`, `RMD`) is not modelled and has no rows.",
)

QUERIES = (
    *_lmps("PRC_INTVL_LMP", "Locational prices, 5-minute", "RTM", "RTD", ("MW", "MW", "VALUE")),
    *_lmps("PRC_RTPD_LMP", "Locational prices, 15-minute", "RTPD", "RTPD", ("PRC", "PRC", "PRC")),
    *_lmps("PRC_HASP_LMP", "Locational prices in HASP", "HASP", "HASP", ("MW", "MW", "MW")),
    replace(_SP_TIES, versions=(3,), items=(_COMPONENTS["MCC"], _COMPONENTS["LMP"])),
    _SP_TIES,
    _NOMOGRAMS,
    replace(
        _NOMOGRAMS,
        name="PRC_RTM_NOMOGRAM",
        title="Branch and nomogram shadow prices, 5-minute",
        markets={"RTM": ("RTD",)},
        header="T,OPR_DT,OPR_HR,OPR_INTERVAL,NOMOGRAM_ID,MARKET_RUN_ID,CONSTRAINT_CAUSE,PRC,GROUP",
    ),
    _INTERTIES,
    replace(
        _INTERTIES,
        name="PRC_RTM_FLOWGATE",
        title="Intertie constraint shadow prices, 5-minute",
        markets={"RTM": ("RTD",)},
        header="T,OPR_DT,OPR_HR,OPR_INTERVAL,TI_ID,TI_DIRECTION,MARKET_RUN_ID,CONSTRAINT_CAUSE,"
        "PRC,GROUP",
        parameters=(Parameter("ti_id", "TI_ID"), Parameter("node", "TI_ID")),
    ),
    Query(
        "PRC_RTM_SCH_CNSTR",
        (4,),
        "Scheduling constraint shadow prices",
        Layout.NAME_ONLY,
        "shadow-prices",
        MARKETS,
        header=f"{TIMES},CNSTR_NAME,CNSTR_TYPE,SHADOW_PRC,GROUP",
        series="CNSTR_TYPE,CNSTR_NAME",
        cells={
            **_SHADOW_PRICE,
            "CNSTR_NAME": _ID,
            "CNSTR_TYPE": pl.when(pl.col("kind") == "power_balance")
            .then(pl.lit("BAA POWER BALANCE"))
            .otherwise(
                pl.col("kind").replace({"net_transfer": "BAA TRANSFER ", "transfer": "ETSR "})
                + _BOUND
            ),
        },
        parameters=(Parameter("constraint_type", "CNSTR_TYPE", _SCHEDULING_TYPES),),
        where={"scenario": ("base",), "kind": ("power_balance", "net_transfer", "transfer")},
        xml="CNSTR_TYPE",
        unit="US$/MWh",
        note="`BAA TRANSFER DISTRIBUTION` and `ETSR TRANSMISSION COST` have no rows.",
    ),
    _RESERVE_PRICES,
    replace(
        _RESERVE_PRICES,
        name="PRC_AS",
        versions=(1, 12),
        title="Ancillary service prices in HASP, hourly",
        markets={"HASP": ("HASP",)},
        header="T,OPR_DT,OPR_HR,OPR_INTERVAL,OPR_TYPE,ANC_TYPE,ANC_REGION,MARKET_RUN_ID,"
        "XML_DATA_ITEM,MW,GROUP",
        hourly=("HASP",),
    ),
)
