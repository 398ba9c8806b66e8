"""Settling a trade date, and invoicing a month. Each is stored whole or not at all."""

from calendar import monthrange
from datetime import date

from flexramp.contracts.settlement import InvoiceRequest, Settlement, SettleRequest
from flexramp.database.locks import lock
from flexramp.errors import ConflictError
from flexramp.jobs import JobContext, task
from flexramp_settlement import statements
from flexramp_settlement.store import calculations, inputs


def first_of(month: str) -> date:
    return date.fromisoformat(f"{month}-01")


@task("settlement.settle")
def settle(job: JobContext, request: SettleRequest) -> Settlement:
    db, study, day = job.db, job.study, request.trade_date
    lock(db, "settlement", study, day.replace(day=1))
    settled = statements.settle_day(
        day, inputs.received(db, study, day), inputs.settings(db, study)
    )
    job.progress(0.7, "Writing the statements")
    return calculations.save(db, study, settled)


@task("settlement.invoice")
def invoice(job: JobContext, request: InvoiceRequest) -> Settlement:
    db, study, first = job.db, job.study, first_of(request.month)
    last = first.replace(day=monthrange(first.year, first.month)[1])
    lock(db, "settlement", study, first)
    days = calculations.latest_days(db, study, first, last)
    if not days:
        raise ConflictError(f"No trade date of {request.month} is settled yet.")
    sums = calculations.latest_sums(db, study, first, last)
    settled = statements.settle_month(first, days, sums, inputs.settings(db, study))
    return calculations.save(db, study, settled)


TASKS = [settle, invoice]
