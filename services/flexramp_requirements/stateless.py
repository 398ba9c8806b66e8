"""The calculations that need no database. A document may be a model, a dict or a file's path."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flexramp.contracts.history import BacktestOptions, BacktestResult, History
from flexramp.contracts.requirements_case import RequirementsCase, RequirementsResult
from flexramp.contracts.sufficiency import Changes, Proposal, SufficiencyCase
from flexramp.contracts.sufficiency_result import SufficiencyResult, WhatIfResult
from flexramp.documents import is_json, parse_json, read_bytes
from flexramp.tabular import Reading, TableOptions, options_of
from flexramp.validation import Document, read_document, validate
from flexramp_requirements.evaluation.evaluate import evaluate
from flexramp_requirements.history.intake import Intake, from_document

#: What a table with no `baa` column is the history of, in a backtest.
UNNAMED = "AREA"


def sufficiency(case: Document) -> SufficiencyResult:
    """The balancing, capacity and flexible ramp tests of a SufficiencyCase."""
    return evaluate(read_document(SufficiencyCase, case, "The case")).result()


def what_if(
    case: Document, changes: Document | None = None, *, extend: Sequence[str] = ()
) -> WhatIfResult:
    """The tests with each resource's part, before and after `changes`, and the fewest extra MW
    of bid range on the resources in `extend` that would pass."""
    from flexramp_requirements.evaluation.what_if import answer

    asked = {"changes": read_document(Changes, changes or {}, "The changes"), "extend": extend}
    return answer(
        read_document(SufficiencyCase, case, "The case"), validate(Proposal, asked, "The proposal")
    )


def requirements(case: Document) -> RequirementsResult:
    """The requirements of a RequirementsCase, with their working and the fits that it names."""
    from flexramp_requirements.uncertainty.calculate import calculate

    return calculate(read_document(RequirementsCase, case, "The case"))


def backtest(history: Document, *, table_options: Reading = None, **options: Any) -> BacktestResult:
    """Score each method on a History, or on the table at a path, read as `table_options` say.

    `options` are the fields of BacktestOptions, such as `window_days` and `methods`.
    """
    from flexramp_requirements.scoring.rolling import score

    chosen = validate(BacktestOptions, options, "The backtest's options")
    if isinstance(history, str | os.PathLike):
        reading = options_of(table_options)
        intake = take_in(read_bytes(Path(history)), str(history), reading, chosen.baa or UNNAMED)
    else:
        intake = from_document(validate(History, history, "The history"))
    return score(intake, chosen)


def take_in(data: bytes, name: str, options: TableOptions, baa: str | None) -> Intake:
    """History from a JSON document or a table."""
    if is_json(data):
        return from_document(validate(History, parse_json(data, name), name), name)
    from flexramp_requirements.history.table import from_table

    return from_table(data, name, options, baa)
