"""What simulations came to, alone and side by side."""

from datetime import datetime
from statistics import fmean

from sqlalchemy import Connection

from flexramp.calendar import HOUR
from flexramp.client import Client, borrow
from flexramp.contracts.comparison import (
    Comparison,
    ComparisonRequest,
    HourMeasures,
    Outcome,
    VariantOutcome,
)
from flexramp.contracts.settlement import Summary
from flexramp.contracts.simulation import Plan
from flexramp.errors import Fault, refuse, shown
from flexramp.jobs import JobContext, task
from flexramp_simulation import measures, store
from flexramp_simulation.clock import position

_AWARD_PAYMENTS = ("7071", "7081")


def outcome(client: Client, hours: list[HourMeasures]) -> Outcome:
    total = measures.total(hours)
    summary = Summary.model_validate(
        client.request("GET", "/settlement/v1/studies/{study}/summary")
    )
    if hours and summary.intervals == total.intervals:
        paid = (
            code.amount for code in summary.by_charge_code if code.charge_code in _AWARD_PAYMENTS
        )
        total = total.model_copy(update={"frp_cost": 0.0 - float(sum(paid))})
    return Outcome(total=total, hours=hours)


def comparable(db: Connection, request: ComparisonRequest) -> Plan:
    """The first variant's plan, if every variant has played the same hours to their end."""
    faults, plans = [], []
    for index, variant in enumerate(request.variants):
        found = store.find_plan(db, variant.study)
        if found is None:
            why = "has no simulation"
        elif not position(*found).finished:
            why = "has not been played to its end"
        else:
            plans.append(found[0])
            if (found[0].start, found[0].end) == (plans[0].start, plans[0].end):
                continue
            why = "covers other hours than the first"
        faults.append(Fault(f"variants[{index}].study", f"{shown(variant.study)} {why}"))
    refuse("The comparison", faults)
    return plans[0]


@task("simulation.compare", queue="clock")
def compare(job: JobContext, request: ComparisonRequest) -> Comparison:
    engine = job.runtime.engine
    with engine.connect() as db:
        plan = comparable(db, request)
    variants = []
    for number, variant in enumerate(request.variants):
        client = borrow(job.runtime.peers, variant.study)
        with engine.connect() as db:
            hours = store.read_hours(db, variant.study)
        for index, hour in enumerate(hours):
            if hour.fru_stranded_mw is None:
                done = (number + index / len(hours)) / len(request.variants)
                job.progress(done, f"auditing {variant.name}")
                hours[index] = hour.model_copy(update=_stranded(client, hour.start))
                with engine.begin() as db:
                    store.save_hour(db, variant.study, hours[index])
        variants.append(VariantOutcome(**vars(variant), **vars(outcome(client, hours))))
    comparison = Comparison(
        study=job.study,
        title=request.title or job.study,
        start=plan.start,
        end=plan.end,
        variants=variants,
    )
    store.save_comparison(job.db, comparison)
    return comparison


def _stranded(client: Client, hour: datetime) -> dict[str, float]:
    """An interval whose run failed has no audit, and counts as the hour's others do."""
    path = "/market/v1/studies/{study}/audits"
    audits = client.request("GET", path, market="RTD", start=hour, end=hour + HOUR)["items"]
    return {
        name: fmean([audit[name] for audit in audits] or [0])
        for name in ("fru_stranded_mw", "frd_stranded_mw")
    }
