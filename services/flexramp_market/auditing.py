"""Audit one run."""

from flexramp.contracts.audit import Audit, Violation
from flexramp.contracts.case import Case
from flexramp.contracts.result import Result
from flexramp.errors import InputError
from flexramp.validation import Document, read_document
from flexramp_market.proof.checker import examine
from flexramp_market.proof.run import Run, require_match
from flexramp_market.proof.stranded import stranded


def audit(
    case: Document,
    result: Document | None = None,
    *,
    interval: int | None = None,
    check: bool = False,
) -> Audit:
    """Deploy a run's ramp awards, and report the MW that are stranded and by what.

    Without `result` the case is cleared first. `interval` counts from 1; by default, all.
    With `check`, the audit also holds the violations that the function `check` finds.
    """
    return audit_run(read_run(case, result, interval), interval, check)


def check(case: Document, result: Document) -> list[Violation]:
    """The market's rules that `result` breaks and does not report as relaxed."""
    return examine(read_run(case, result))[0]


def audit_run(run: Run, interval: int | None, checked: bool) -> Audit:
    require_interval(run.case, interval)
    intervals = range(1, run.intervals + 1) if interval is None else [interval]
    found = stranded(run, intervals)
    if not checked:
        return found
    violations, notices = examine(run)
    return found.model_copy(update={"violations": violations, "notices": found.notices + notices})


def read_run(
    case: Document,
    result: Document | None,
    interval: int | None = None,
) -> Run:
    parsed = read_document(Case, case, "The case")
    require_interval(parsed, interval)
    if result is None:
        from flexramp_market.clearing import clear

        return Run(parsed, clear(parsed))
    given = read_document(Result, result, "The result")
    require_match(parsed, given)
    return Run(parsed, given)


def require_interval(case: Case, interval: int | None) -> None:
    if interval is not None and not 1 <= interval <= case.intervals:
        raise InputError(f"The interval must be from 1 to {case.intervals}, but is {interval}.")
