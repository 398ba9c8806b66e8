"""Posting and reading bids, schedules, forecasts, outages and the other inputs."""

from collections.abc import Callable
from contextlib import closing
from datetime import datetime
from itertools import islice
from typing import Annotated, Any

from fastapi import Query, Response
from pydantic import BaseModel, create_model
from pydantic_core import to_json

from flexramp.contracts import market_inputs
from flexramp.contracts.base import Contract, Id, StudyId
from flexramp.contracts.market import Receipt
from flexramp.contracts.market_inputs import SUBJECT_FIELDS, InputKind, Subject
from flexramp.contracts.paging import Page, Paging
from flexramp.tabular import TableOptions
from flexramp.web import ANY_KEY, STAFF, Call, Routes, Upload
from flexramp_market.api import examples
from flexramp_market.api.parameters import Between, stored_json
from flexramp_market.rolling.inputs import ITEM_MODELS
from flexramp_market.store import inputs, masters
from flexramp_market.uploads import accept

routes = Routes()

#: For each kind, its document and what posting it does.
_KINDS: dict[InputKind, tuple[type[BaseModel], str]] = {
    "bids": (market_inputs.Bids, "Offer energy, ancillary services and GHG attribution"),
    "base-schedules": (market_inputs.BaseSchedules, "Plan resources' output and transfers' flows"),
    "forecasts": (market_inputs.Forecasts, "Issue forecasts of demand, solar and wind"),
    "outages": (market_inputs.Outages, "Take resources, lines or transfers out of service"),
    "derates": (market_inputs.Derates, "Narrow the limits of resources, lines or transfers"),
    "manual-dispatches": (market_inputs.ManualDispatches, "Order resources to an output"),
    "reserve-requirements": (market_inputs.ReserveRequirements, "Set regions' ancillary services"),
    "contingency-periods": (market_inputs.ContingencyPeriods, "Put BAAs in contingency mode"),
}

Submission = Annotated[int | None, Query(ge=1, lt=2**31, description="Only this submission.")]
About = Annotated[Id | None, Query(description="Only the resource, BAA or line with this id.")]


def _declare(kind: InputKind, document: type[BaseModel], purpose: str) -> None:
    def post(call: Call, study: StudyId, body: Upload, options: TableOptions) -> Receipt:
        stored = masters.required(call.db, study)
        items = accept(
            kind,
            document,
            body.data,
            None if body.is_json else options,
            lambda at: masters.load(call.db, study, masters.choose(stored, at) or stored[0]),
            call.caller.participant,
        )
        return inputs.add(call.db, study, kind, items)

    def get(
        call: Call,
        study: StudyId,
        between: Between,
        paging: Paging,
        id: About = None,
        version: Submission = None,
    ) -> Response:
        subjects: set[Subject] | None = None
        owned_at: Callable[[datetime], set[Subject]] | None = None
        if participant := call.caller.participant:
            # A resource that changes hands does not bring its old bids with it.
            stored = masters.versions(call.db, study)
            owned = {
                row: masters.load(call.db, study, row).subjects_of(participant) for row in stored
            }
            subjects = set[Subject]().union(*owned.values())

            def owned_at(start: datetime) -> set[Subject]:
                return owned[masters.choose(stored, start) or stored[0]]

        if id is not None:
            named = {(field, id) for field in SUBJECT_FIELDS}
            subjects = named if subjects is None else subjects & named
        found = inputs.listed(call.db, study, kind, subjects, between.bounds, version, owned_at)
        with closing(found):
            fetched = islice(found, paging.offset, paging.offset + paging.fetch)
            page = paging.page([{"version": number, "item": item} for number, item in fetched])
        return stored_json(to_json(page))

    name, words = kind.replace("-", "_"), kind.replace("-", " ")
    post.__name__, get.__name__ = f"post_{name}", f"list_{name}"
    post.__doc__ = (
        f"{purpose}, as JSON or as a table. Nothing is stored if any item has a fault. "
        "The same content again changes nothing."
    )
    get.__doc__ = f"The {words} that were posted, each with the version of its submission."
    staff_only = kind == "reserve-requirements"
    if not staff_only:
        post.__doc__ += " A participant posts for its own resources and BAAs."
        get.__doc__ += " A participant sees its own."
    allow, item = STAFF if staff_only else ANY_KEY, ITEM_MODELS[kind]
    fields: dict[str, Any] = {"version": int, "item": item}
    posted = create_model(f"Posted{item.__name__}", __base__=Contract, **fields)
    example, produces = {"items": [examples.ITEMS[kind]]}, Page.__class_getitem__(posted)
    routes.post(f"/{kind}", allow=allow, accepts=document, example=example)(post)
    routes.get(f"/{kind}", allow=allow, produces={"application/json": produces})(get)


for _kind, (_document, _purpose) in _KINDS.items():
    _declare(_kind, _document, _purpose)
