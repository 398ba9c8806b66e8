"""The OASIS reports of what the market did with flexible ramp."""

from dataclasses import replace

import polars as pl

from flexramp_publication.oasis.nodes import NODE
from flexramp_publication.oasis.query import Item, Layout, Parameter, Query
from flexramp_publication.oasis.vocabulary import (
    AREA,
    BY_BAA,
    BY_RAMP_TYPE,
    CAUSE,
    MARKETS,
    RAMP_TYPE,
    TIMES,
    pass_or_fail,
)

_BAA = pl.col("baa")
_DIRECTIONS = (("FRU", "UP"), ("FRD", "DOWN"))
_CONSTRAINT_FIELDS = "RAMP_UP_CAP_REQ,RAMP_UP_SHADOW_PRC,RAMP_DOWN_CAP_REQ,RAMP_DOWN_SHADOW_PRC"


def _side_by_side(rows: pl.DataFrame) -> pl.DataFrame:
    """One row for an area's two products."""
    return rows.group_by("start", "end", "market", "run_start", BAA_GRP_ID=AREA).agg(
        pl.col(column).filter(pl.col("product") == product).first().alias(f"RAMP_{way}_{name}")
        for product, way in _DIRECTIONS
        for column, name in (("requirement", "CAP_REQ"), ("price", "SHADOW_PRC"))
    )


_CONSTRAINT_RESULTS = Query(
    "PRC_FLEX_RAMP",
    (2,),
    "Flexible ramping constraint results",
    Layout.NAME_ONLY,
    "ramp-constraints",
    MARKETS,
    header=f"T,OPR_DT,OPR_HR,OPR_INTERVAL,MKT_RUN_START_TIME,MKT_TYPE,BAA_GRP_ID,{_CONSTRAINT_FIELDS},GROUP",
    series="BAA_GRP_ID",
    prepare=_side_by_side,
    cells={"MKT_RUN_START_TIME": pl.col("run_start")},
    parameters=(BY_BAA,),
    xml=f"MKT_RUN_START_TIME,MKT_TYPE,BAA_GRP_ID,{_CONSTRAINT_FIELDS}",
    current=True,
    note="`FRU_PASS_GRP` has only the up columns, and `FRD_PASS_GRP` only the down ones.",
)

QUERIES = (
    Query(
        "PRC_FLEX_RAMP_NODAL",
        (1,),
        "Flexible ramping nodal prices",
        Layout.OURS,
        "ramp-prices",
        MARKETS,
        header=f"{TIMES},NODE,NODE_TYPE,TIE,RAMP_TYPE,XML_DATA_ITEM,PRC,CONGESTION_PRC,GROUP",
        series="NODE,NODE_TYPE,TIE,DATA_ITEM",
        cells={
            **dict.fromkeys(("NODE", "RESOURCE_NAME"), NODE),
            "NODE_TYPE": pl.col("node_type").str.to_uppercase(),
            "TIE": pl.col("tie"),
        },
        items=tuple(
            Item(
                {
                    "RAMP_TYPE": way,
                    "DATA_ITEM": f"{product}_PRC",
                    **dict.fromkeys(("PRC", "VALUE"), pl.col(f"{product.lower()}mp")),
                    "CONGESTION_PRC": pl.col(f"{product.lower()}mp_congestion"),
                }
            )
            for product, way in _DIRECTIONS
        ),
        parameters=(BY_RAMP_TYPE,),
        where={"node_type": ("pnode", "apnode", "sp-tie")},
        xml="NODE_TYPE,TIE,RAMP_TYPE,CONGESTION_PRC",
        unit="US$/MWh",
        note="`PRC` is empty where the product was not procured.",
    ),
    replace(_CONSTRAINT_RESULTS, versions=(1,), parameters=()),
    _CONSTRAINT_RESULTS,
    Query(
        "PRC_FLEX_RAMP_CNSTR",
        (1,),
        "Shadow prices in the deployment scenarios",
        Layout.OURS,
        "shadow-prices",
        MARKETS,
        header=f"{TIMES},SCENARIO,CNSTR_TYPE,CNSTR_NAME,CONSTRAINT_CAUSE,PRC,GROUP",
        series="SCENARIO,CNSTR_TYPE,CNSTR_NAME,CONSTRAINT_CAUSE",
        cells={
            "DATA_ITEM": "SHADOW_PRC",
            "SCENARIO": pl.col("scenario"),
            "CNSTR_TYPE": pl.col("kind").str.to_uppercase(),
            **dict.fromkeys(("CNSTR_NAME", "RESOURCE_NAME"), pl.col("constraint")),
            **dict.fromkeys(("CONSTRAINT_CAUSE", "REASON"), CAUSE),
            **dict.fromkeys(("PRC", "VALUE"), pl.col("price")),
        },
        parameters=(
            Parameter("scenario", "SCENARIO", ("FRU", "FRD")),
            Parameter("constraint_id", "CNSTR_NAME"),
        ),
        where={"scenario": ("FRU", "FRD")},
        xml="SCENARIO,CNSTR_TYPE,REASON",
        unit="US$/MWh",
    ),
    Query(
        "ENE_FLEX_RAMP_TEST_GROUPS",
        (1,),
        "Flexible ramp test result groups",
        Layout.OURS,
        "pass-groups",
        MARKETS,
        header=f"{TIMES},MKT_RUN_START_TIME,RAMP_TYPE,BAA_GRP_ID,BAA_ID,TEST_RESULT,GROUP",
        series="RAMP_TYPE,BAA_ID",
        cells={
            "MKT_RUN_START_TIME": pl.col("run_start"),
            "RAMP_TYPE": RAMP_TYPE,
            "BAA_GRP_ID": AREA,
            "BAA_ID": _BAA,
            "TEST_RESULT": pl.when("in_contingency")
            .then(pl.lit("Contingency"))
            .otherwise(pass_or_fail("passed")),
        },
        parameters=(BY_BAA, Parameter("baa_id", "BAA_ID"), BY_RAMP_TYPE),
        xml="MKT_RUN_START_TIME,RAMP_TYPE,BAA_GRP_ID,BAA_ID,TEST_RESULT",
        note="`BAA_GRP_ID` is the pass group, a BAA that failed, or empty in contingency.",
    ),
    Query(
        "ENE_FLEX_RAMP_DC",
        (4,),
        "Flexible ramp surplus demand curves",
        Layout.NAME_ONLY,
        "surplus-curves",
        MARKETS,
        header=f"{TIMES},BAA_GRP_ID,SURPLUS_ZONE,RAMP_TYPE,SEGMENT,SEGMENT_MW,SEGMENT_PRC,GROUP",
        series="BAA_GRP_ID,SURPLUS_ZONE,RAMP_TYPE",
        cells={
            "BAA_GRP_ID": _BAA,
            "SURPLUS_ZONE": pl.col("zone"),
            "RAMP_TYPE": RAMP_TYPE,
            "SEGMENT": pl.col("step"),
            "SEGMENT_MW": pl.col("mw"),
            "SEGMENT_PRC": pl.col("price"),
        },
        parameters=(BY_BAA,),
        xml="MKT_TYPE,BAA_GRP_ID,SURPLUS_ZONE,RAMP_TYPE,SEGMENT,SEGMENT_MW,SEGMENT_PRC",
        note="`SEGMENT_MW` is where the segment ends. `DOWN` has negative MW and prices (BRQ111A).",
    ),
    Query(
        "ENE_AGGR_FLEX_RAMP",
        (4,),
        "Aggregate flexible ramp awards",
        Layout.NAME_ONLY,
        "ramp-awards",
        MARKETS,
        header=f"{TIMES},BAA_GRP_ID,RAMP_TYPE,AGGR_FLEX_RAMP_MW,GROUP",
        series="BAA_GRP_ID,RAMP_TYPE",
        cells={
            "DATA_ITEM": "AGGR_FLEX_RAMP_MW",
            "BAA_GRP_ID": _BAA,
            "RAMP_TYPE": RAMP_TYPE,
            **dict.fromkeys(("AGGR_FLEX_RAMP_MW", "VALUE"), pl.col("award")),
        },
        parameters=(BY_BAA,),
        xml="MKT_TYPE,BAA_GRP_ID,RAMP_TYPE,AGGR_FLEX_RAMP_MW",
    ),
    Query(
        "ENE_UNCERTAINTY_MV",
        (4,),
        "Uncertainty movement by category",
        Layout.NAME_ONLY,
        "uncertainty-movements",
        {"RTD": ("RTD",)},
        header=f"{TIMES},BAA_GRP_ID,CATEGORY,PRODUCT,UNCERTAINTY_MV_MW,GROUP",
        series="BAA_GRP_ID,CATEGORY",
        cells={"DATA_ITEM": "UNCERTAINTY_MV_MW", "BAA_GRP_ID": _BAA, "PRODUCT": "UM"},
        items=tuple(
            Item(
                {"CATEGORY": name.title(), "UNCERTAINTY_MV_MW": pl.col(name), "VALUE": pl.col(name)}
            )
            for name in ("supply", "intertie", "load")
        ),
        parameters=(BY_BAA,),
        xml="BAA_GRP_ID,CATEGORY",
    ),
    Query(
        "ENE_EIM_CONTINGENCY",
        (1,),
        "Contingency intervals",
        Layout.OURS,
        "contingency-intervals",
        MARKETS,
        header=f"{TIMES},BAA_GRP_ID,GROUP",
        series="BAA_GRP_ID",
        cells={"BAA_GRP_ID": _BAA},
        parameters=(BY_BAA,),
        xml="BAA_GRP_ID",
    ),
)
