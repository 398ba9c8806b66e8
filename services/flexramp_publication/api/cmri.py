"""CMRI: each participant's own results."""

from dataclasses import replace

from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.publication import ReportDescription
from flexramp.web import ANY_KEY, Call, Routes
from flexramp_publication.api import statements, tables
from flexramp_publication.api.access import participants
from flexramp_publication.reports.catalogue import PRIVATE
from flexramp_publication.reports.report import Selection

routes = Routes("/cmri/v1").include(statements.routes)


@routes.get("", allow=ANY_KEY)
def list_cmri_reports(paging: Paging) -> Page[ReportDescription]:
    """CMRI's reports, with their columns and filters."""
    return tables.described(PRIVATE, paging)


def _only_own(call: Call, selection: Selection) -> Selection:
    owners = participants(call, list(selection.filters.get("participant", ())))
    own = {"participant": owners} if owners else {}
    return replace(selection, filters={**selection.filters, **own})


for _report in PRIVATE.values():
    tables.declare(routes, "", _report, ANY_KEY, _only_own)
