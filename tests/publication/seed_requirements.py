"""Requirements and sufficiency tests for the first hour of the seeded study."""

from sqlalchemy import insert

from flexramp.contracts.requirements import Fit, Working
from flexramp.contracts.sufficiency import SufficiencyBaa
from flexramp.contracts.sufficiency_result import BaaResult
from flexramp.tables import requirements as stored
from tests.publication.seed import LENGTH, MINUTE, START

QUADRATIC = 1.2345e-9
OWNERS = {"CISO": "SECRET_ALPHA", "PACE": "SECRET_BETA"}


def requirements(db, study):
    def add(table, **row):
        db.execute(insert(table).values(study=study, **row))

    for name in ("before", "binding"):
        fit = _fit(name, 1 if name == "binding" else 99)
        add(
            stored.fits,
            id=name,
            trade_date=fit.trade_date,
            hour=1,
            market="RTD",
            area="CISO",
            document=fit.model_dump(mode="json"),
        )
    # A run's requirement is 100 × its version, plus the position in its horizon.
    for market, start, version, design in (
        ("RTD", START, 1, "nodal"),
        ("RTD", START, 2, "nodal"),
        ("RTD", START + 5 * MINUTE, 1, "ramp-2015"),
        ("RTPD", START - LENGTH["RTPD"], 1, "nodal"),
        ("STUC", START, 1, "nodal"),
    ):
        run = {"market": market, "start": start, "version": version}
        add(stored.runs, **run, intervals=4, design=design, method="mosaic", baas=[], notices=[])
        mw = [100.0 * version + position for position in range(4)]
        for area in ("CISO", "PASS_GROUP"):
            for product in ("FRU", "FRD"):
                allocation = {"demand": [0.5, 0.6, 0.7, 0.8], "solar": 0.25, "wind": 0.0}
                add(
                    stored.values,
                    **run,
                    area=area,
                    product=product,
                    mw=mw,
                    original_mw=mw,
                    allocation=allocation,
                    working=_working(mw).model_dump(),
                )
    for snapshot, version, base in (("T-75", 1, 3000), ("T-40", 1, 3000), ("T-40", 2, 3500)):
        test = {"start": START, "snapshot": snapshot, "version": version}
        taken = START - int(snapshot[2:]) * MINUTE
        add(
            stored.tests,
            **test,
            as_of=taken,
            forecasts_as_of=taken,
            inputs={},
            notices=[],
            area_uncertainty_up=[0.0] * 4,
            area_uncertainty_down=[0.0] * 4,
        )
        for baa, participant in OWNERS.items():
            totals = SufficiencyBaa(
                id=baa,
                participant=participant,
                hourly_demand=3580,
                demand=[3500, 3550, 3600, 3670],
                import_capability=None,
                export_capability=70,
            )
            add(
                stored.test_results,
                **test,
                baa=baa,
                participant=participant,
                passed_up=[True] * 4,
                passed_down=[True] * 4,
                totals=totals.model_dump(warnings=False),
                result=_result(base).model_dump(),
            )


def _fit(name, scale):
    def side(sign):
        terms = {"a": QUADRATIC * scale, "b": 0.5, "c": sign * 20}
        return {
            "histograms": {"net_demand": sign * 90, "demand": sign * 60, "solar": -sign * 30},
            "polynomials": dict.fromkeys(("demand", "solar", "wind", "mosaic"), terms),
            "nd1": -150,
            "nd99": 160,
        }

    return Fit(
        id=name,
        area="CISO",
        members=[],
        market="RTD",
        trade_date=START.date(),
        hour=1,
        method="mosaic",
        up=side(1),
        down=side(-1),
    )


def _working(mw):
    numbers = dict.fromkeys(("demand", "solar", "wind", "mosaic", "raw", "uncertainty"), mw)
    bounds = {"nd1": [-150] * 4, "nd99": [160] * 4, "min_mw": [0.1] * 4, "max_mw": [None] * 4}
    fits = ["before", "binding", "binding", "before"]
    return Working(
        fit=fits,
        method=["mosaic"] * 4,
        bound=[None, "ND99", None, None],
        movement=[0] * 4,
        **numbers,
        **bounds,
    )


def _result(base):
    """The BPM's first balancing example, and its first capacity example."""

    def capacity(requirement):
        short = [mw - 100 for mw in requirement]
        return {
            "insufficiency_mw": short,
            "insufficiency_percent": short,
            "passed": [mw <= 0 for mw in short],
            "worst_interval": short.index(max(short)) + 1,
            "requirement_mw": requirement,
            "bid_range_mw": [100] * 4,
            "margin_mw": [-mw for mw in short],
        }

    gap = 3580 - base
    ramp = {
        "requirement_mw": [30, 80, 130, 200],
        "capability_mw": [50, 100, 150, 180],
        "tolerance_mw": [1] * 4,
        "margin_mw": [21, 21, 21, -19],
        "failed_by_capacity": [True, False, False, False],
        "passed": [False, True, True, False],
        "worst_interval": 4,
    }
    uncertainty = {
        "own_mw": [40, 41, 42, 43],
        "diversity_benefit_mw": [5, 6, 7, 8],
        "credit_mw": 10,
        "transfer_capability_mw": None,
        "adjusted_mw": [25] * 4,
    }
    return BaaResult(
        balancing={
            "passed": False,
            "direction": "UNDER",
            "imbalance_mw": gap,
            "imbalance_percent": gap / 35.8,
            "requirement_mw": 3580,
            "base_schedule_mw": base,
            "margin_mw": 35.8 - gap,
            "load_base_schedule_mw": base,
        },
        capacity_under=capacity([-100, -25, 50, -50]),
        capacity_over=capacity([155, 80, 5, 105]),
        ramp_up=ramp,
        ramp_down=ramp,
        uncertainty_up=uncertainty,
        uncertainty_down=uncertainty,
    )
