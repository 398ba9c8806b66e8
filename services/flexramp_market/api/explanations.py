"""Why a price or an award is what it is."""

from typing import Annotated, Literal

from fastapi import Response
from pydantic import Field

from flexramp.calendar import Market
from flexramp.contracts.base import Contract, Id, Instant, StudyId
from flexramp.contracts.case import Case
from flexramp.contracts.explanation import Explanation
from flexramp.errors import InputError, NotFoundError
from flexramp.web import ANY_KEY, Call, Routes
from flexramp_market import explaining
from flexramp_market.api import examples
from flexramp_market.api.audits import require_binding
from flexramp_market.api.clearing import Timeout, clear_case
from flexramp_market.api.parameters import Version, stored_json
from flexramp_market.auditing import require_interval
from flexramp_market.explanation.subject import Question
from flexramp_market.proof.run import Run
from flexramp_market.store import runs

stateless, routes = Routes(), Routes()

_FORMATS = {"application/json": Explanation, "text/plain": None}


class Asked(Contract):
    node: Annotated[Id | None, Field(examples=["CITY"])] = None
    """A node, APnode or intertie. Give this or `resource`."""
    resource: Id | None = None
    interval: Annotated[int, Field(ge=1, le=10**6)] | None = None
    """From 1. By default, energy and ramp are each explained in the interval in which they bind."""
    anonymous: bool = False
    """Name no resource and show no bid."""
    format: Literal["json", "text"] = "json"

    def question(self, participant: str | None) -> Question:
        return Question(self.node, self.resource, self.interval, participant, self.anonymous)

    def reply(self, explanation: Explanation) -> Response:
        if self.format == "text":
            return Response(explanation.text + "\n", media_type="text/plain")
        return stored_json(explanation.model_dump_json().encode())


@stateless.post("/explain", allow=ANY_KEY, stateless=True, example=examples.CASE, produces=_FORMATS)
def explain_case(call: Call, body: Case, asked: Asked, timeout_seconds: Timeout = 600) -> Response:
    """Clear a case, and explain the prices at a node, or a resource's prices and awards."""
    question = asked.question(None)
    question.require_known(body, InputError)
    require_interval(body, asked.interval)
    run = Run(body, clear_case(call, body, timeout_seconds))
    return asked.reply(explaining.answer(run, question))


@routes.get("/runs/{market}/{start}/explanation", allow=ANY_KEY, produces=_FORMATS)
def explain_run(
    call: Call,
    study: StudyId,
    market: Market,
    start: Instant,
    asked: Asked,
    version: Version = None,
) -> Response:
    """The terms of the prices at a node, or a resource's prices and what limited its awards.

    A participant sees what binds, and only its own resources are named.
    """
    require_binding(call, market, asked.interval)
    run = Run(*runs.solved(call.db, study, market, start, version))
    question = asked.question(call.caller.participant)
    question.require_known(run.case, NotFoundError)
    return asked.reply(explaining.answer(run, question))
