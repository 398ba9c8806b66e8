"""OASIS's two downloads."""

import math
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Annotated, TypeAlias
from weakref import WeakKeyDictionary

from fastapi import Query, Response
from fastapi.responses import HTMLResponse

from flexramp.contracts.base import StudyId
from flexramp.runtime import Runtime
from flexramp.web import PUBLIC, Call, Routes
from flexramp_publication.api.access import public_study, served_twice
from flexramp_publication.api.streams import streamed
from flexramp_publication.oasis import reply, request
from flexramp_publication.oasis.catalogue import GROUPS, QUERIES
from flexramp_publication.oasis.errors import OasisError
from flexramp_publication.oasis.throttle import REFUSAL, Throttle

ZIP = "application/x-zip-compressed"

routes = Routes()
_throttles: WeakKeyDictionary[Runtime, Throttle] = WeakKeyDictionary()

# These only describe the parameters. OASIS has its own errors, so oasis/request.py reads them.
_Text: TypeAlias = str | None
_Start = Annotated[_Text, Query(examples=["20200715T07:00-0000"])]
_End = Annotated[_Text, Query(examples=["20200715T08:00-0000"])]
_Version = Annotated[_Text, Query(description="Required; set for each report.", examples=["3"])]
_Format = Annotated[_Text, Query(description="6 is CSV; 5 or absent is XML.", examples=["6"])]


@served_twice(routes, "/oasisapi/SingleZip", allow=PUBLIC, lenient=True, produces={ZIP: None})
def single_zip(
    call: Call,
    study: StudyId,
    queryname: Annotated[_Text, Query(examples=["PRC_INTVL_LMP"])] = None,
    version: _Version = None,
    startdatetime: _Start = None,
    enddatetime: _End = None,
    market_run_id: Annotated[_Text, Query(examples=["RTM"])] = None,
    resultformat: _Format = None,
    node: Annotated[_Text, Query(description="Price locations, separated by commas.")] = None,
    grp_type: Annotated[_Text, Query(description="ALL or ALL_APNODES.")] = None,
    baa_grp_id: Annotated[_Text, Query(description="BAAs or pass groups, or ALL.")] = None,
) -> Response:
    """One OASIS report, as a zip.

    The manual's catalogue gives each report's versions and parameters. As at CAISO, an error is
    HTTP 200 with a zip whose name ends in `.xml.zip`.
    """
    most = call.runtime.settings.oasis_max_nodes
    return _download(call, study, lambda given, now: request.single(given, QUERIES, now, most))


@served_twice(routes, "/oasisapi/GroupZip", allow=PUBLIC, lenient=True, produces={ZIP: None})
def group_zip(
    call: Call,
    study: StudyId,
    groupid: Annotated[_Text, Query(examples=["RTM_LMP_GRP"])] = None,
    version: _Version = None,
    startdatetime: _Start = None,
    enddatetime: _End = None,
    resultformat: _Format = None,
) -> Response:
    """A group of OASIS reports for one trade date, or one hour of prices, as a zip."""
    return _download(call, study, lambda given, _: request.group(given, GROUPS, QUERIES))


def _download(
    call: Call, study: str, order_of: Callable[[Mapping[str, str], datetime], request.Order]
) -> Response:
    if refusal := _throttled(call):
        return refusal
    public_study(call, study)
    call.close()
    now = datetime.now(UTC)
    try:
        order = order_of(request.parameters_of(call.request.query_params.multi_items()), now)
        answer = reply.of_order(order, study, call.runtime.engine.connect, now)
    except OasisError as error:
        answer = reply.of_error(error, now)
    # Unquoted and with a closing semicolon, as clients expect it.
    return streamed(
        answer.content, ZIP, {"Content-Disposition": f"inline; filename={answer.name};"}
    )


def _throttled(call: Call) -> Response | None:
    spacing, client = call.runtime.settings.oasis_throttle_seconds, call.request.client
    if not spacing:
        return None
    throttle = _throttles.setdefault(call.runtime, Throttle())
    wait = throttle.wait(client.host if client else "", time.monotonic(), spacing)
    if not wait:
        return None
    return HTMLResponse(REFUSAL.format(seconds=spacing), 429, {"Retry-After": str(math.ceil(wait))})
