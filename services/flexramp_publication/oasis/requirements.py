"""The OASIS reports of requirements, their models, and the sufficiency tests."""

from dataclasses import replace

import polars as pl

from flexramp_publication.oasis.query import Layout, Parameter, Query
from flexramp_publication.oasis.vocabulary import (
    AREA,
    BY_BAA,
    BY_RAMP_TYPE,
    MARKETS,
    RAMP_TYPE,
    TIMES,
    pass_or_fail,
)


def _of_areas(
    name: str, title: str, report: str, series: tuple[str, ...] = (), /, **fields: pl.Expr
) -> Query:
    """A report of ours, with `fields` for each area and direction."""
    keys = "BAA_GRP_ID,RAMP_TYPE"
    own = ",".join((keys, *fields))
    return Query(
        name,
        (1,),
        title,
        Layout.OURS,
        report,
        MARKETS,
        header=f"{TIMES},{own},GROUP",
        series=",".join((keys, *series)),
        cells={"BAA_GRP_ID": AREA, "RAMP_TYPE": RAMP_TYPE, **fields},
        parameters=(BY_BAA, BY_RAMP_TYPE),
        xml=f"MKT_TYPE,{own}",
    )


def _as_digits(column: str) -> pl.Expr:
    """Every digit: five decimals would leave nothing of a quadratic term."""
    return pl.col(column).cast(pl.Decimal(38, 18), strict=False)


_COMPONENT = pl.col("component").str.to_uppercase()
_REQUIREMENTS = _of_areas(
    "ENE_FLEX_RAMP_REQT",
    "Flexible ramp requirements",
    "requirements",
    FLEX_RAMP_REQ_MW=pl.col("requirement"),
    NET_DEMAND_MW=pl.col("movement"),
    UNCERTAINTY_MW=pl.col("uncertainty"),
)

_REAL_TIME = {"RTM": ("RTPD",)}
_SNAPSHOTS = {"T-75": "T75MIN", "T-55": "T55MIN", "T-40": "T40MIN"}
_BY_SNAPSHOT = Parameter("snapshot_indicator", "SNAPSHOT_INDICATOR", tuple(_SNAPSHOTS.values()))
_TESTED = {"SNAPSHOT_INDICATOR": pl.col("snapshot").replace(_SNAPSHOTS), "BAA_ID": pl.col("baa")}
_BY_TESTED_BAA = Parameter("baa_grp_id", "BAA_ID")
_DIRECTION = pl.col("direction").str.to_uppercase()


def _of_tests(name: str, title: str, report: str, **fields: pl.Expr) -> Query:
    """A report of ours, with `fields` for each snapshot, BAA and direction."""
    keys = "SNAPSHOT_INDICATOR,BAA_ID,RAMP_TYPE"
    own = ",".join((keys, *fields))
    return Query(
        name,
        (1,),
        title,
        Layout.OURS,
        report,
        _REAL_TIME,
        header=f"{TIMES},DATA_ITEM,{own},GROUP",
        series=keys,
        cells={**_TESTED, "RAMP_TYPE": _DIRECTION, **fields},
        parameters=(_BY_TESTED_BAA, _BY_SNAPSHOT, BY_RAMP_TYPE),
        xml=own,
    )


def _test_results(name: str, title: str, test: str, note: str = "") -> Query:
    query = _of_tests(
        name,
        title,
        "sufficiency-results",
        TEST_RESULT=pass_or_fail("passed"),
        REQUIREMENT_MW=pl.col("requirement"),
        CAPABILITY_MW=pl.col("capability"),
        MARGIN_MW=pl.col("margin"),
    )
    return replace(query, where={"test": (test,)}, note=note)


def _last_snapshot(rows: pl.DataFrame) -> pl.DataFrame:
    """T-40 sorts first."""
    return rows.filter(pl.col("snapshot") == pl.min("snapshot").over("start", "end", "baa"))


_FORECAST_FIELDS = "BAA_ID,GRANULARITY,FCST_PUBLICATION_GMT,FCST_MW"

QUERIES = (
    replace(
        _REQUIREMENTS,
        versions=(4,),
        layout=Layout.NAME_ONLY,
        header=_REQUIREMENTS.header.replace("UNCERTAINTY_MW", "UNCERTAINITY"),
        cells={**_REQUIREMENTS.cells, "UNCERTAINITY": pl.col("uncertainty")},
        note="`UNCERTAINITY` is CAISO's spelling in CSV; XML has `UNCERTAINTY_MW`. `NET_DEMAND_MW` "
        "is the movement that the design `ramp-2015` adds.",
    ),
    _of_areas(
        "ENE_FLEX_RAMP_REQT_DETAIL",
        "Flexible ramp requirement inputs and outputs",
        "requirements",
        METHOD=pl.col("method").str.to_uppercase(),
        **{f"{kind.upper()}_MW": pl.col(f"{kind}_error") for kind in ("demand", "solar", "wind")},
        MOSAIC_MW=pl.col("mosaic"),
        RAW_MW=pl.col("raw"),
        BOUND=pl.col("bound"),
        ORIGINAL_REQ_MW=pl.col("original_requirement"),
        FLEX_RAMP_REQ_MW=pl.col("requirement"),
        **{
            f"{kind}_factor".upper(): pl.col(f"{kind}_factor")
            for kind in ("demand", "solar", "wind")
        },
    ),
    _of_areas(
        "ENE_FLEX_RAMP_POLYNOMIAL",
        "Flexible ramp input polynomials",
        "polynomials",
        ("COMPONENT",),
        COMPONENT=_COMPONENT,
        **{f"COEFFICIENT_{term.upper()}": _as_digits(term) for term in "abc"},
    ),
    _of_areas(
        "ENE_FLEX_RAMP_HISTOGRAM",
        "Uncertainty histograms",
        "histograms",
        ("COMPONENT",),
        COMPONENT=_COMPONENT,
        PERCENTILE=pl.col("percentile").str.to_uppercase(),
        MW=pl.col("mw"),
    ),
    _of_areas(
        "ENE_FLEX_RAMP_THRESHOLD",
        "Flexible ramp requirement thresholds",
        "thresholds",
        ND1_MW=pl.col("nd1"),
        ND99_MW=pl.col("nd99"),
        MIN_MW=pl.col("min_mw"),
        MAX_MW=pl.col("max_mw"),
        BOUND=pl.col("bound"),
    ),
    replace(
        _of_tests(
            "ENE_EIM_FLEX_RAMP_INPUT",
            "Flexible ramp sufficiency test inputs",
            "sufficiency-inputs",
            TEST_INDICATOR=pl.format("{}MIN", "minutes"),
            FLEX_RAMP_REQ_MW=pl.col("requirement"),
            DIVERSITY_BENEFIT_UC=pl.col("diversity_benefit"),
            NET_IMPORT_CAPABILITY=pl.col("import_capability"),
            NET_EXPORT_CAPABILITY=pl.col("export_capability"),
            CREDIT=pl.col("credit"),
        ),
        versions=(6,),
        layout=Layout.NAME_ONLY,
        note="The codes of `TEST_INDICATOR`, `15MIN` to `60MIN`, are ours.",
    ),
    _test_results(
        "ENE_EIM_BALANCING_TEST",
        "Balancing test results",
        "balancing",
        "Hourly. `RAMP_TYPE` and `CAPABILITY_MW` are empty.",
    ),
    _test_results(
        "ENE_EIM_CAPACITY_TEST",
        "Capacity test results",
        "capacity",
        "`UP` is the under test, and `DOWN` the over test.",
    ),
    _test_results("ENE_EIM_FLEX_RAMP_TEST", "Flexible ramp test results", "ramp"),
    Query(
        "SLD_SF_EVAL_DMD_FCST",
        (4,),
        "Sufficiency evaluation demand forecast",
        Layout.NAME_ONLY,
        "sufficiency-forecasts",
        _REAL_TIME,
        header=f"{TIMES},{_FORECAST_FIELDS},GROUP",
        series="GRANULARITY,BAA_ID",
        prepare=_last_snapshot,
        cells={
            **_TESTED,
            "GRANULARITY": pl.col("granularity").str.to_uppercase(),
            "FCST_PUBLICATION_GMT": pl.col("as_of"),
            **dict.fromkeys(("FCST_MW", "VALUE"), pl.col("demand")),
        },
        parameters=(Parameter("granularity", "GRANULARITY", ("HOURLY", "15MIN")), _BY_TESTED_BAA),
        xml=_FORECAST_FIELDS,
        note="The forecast of the hour's latest test.",
    ),
)
