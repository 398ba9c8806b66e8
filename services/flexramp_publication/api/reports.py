"""The public reports as plain JSON, CSV and Parquet."""

from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.publication import ReportDescription
from flexramp.web import PUBLIC, Call, Routes
from flexramp_publication.api import tables
from flexramp_publication.api.access import public_study
from flexramp_publication.reports import catalogue
from flexramp_publication.reports.report import Selection

routes = Routes()


@routes.get("/reports", allow=PUBLIC)
def list_reports(paging: Paging) -> Page[ReportDescription]:
    """The public reports, with their columns and filters."""
    return tables.described(catalogue.PUBLIC, paging)


def _if_published(call: Call, selection: Selection) -> Selection:
    public_study(call, selection.study)
    return selection


for _report in catalogue.PUBLIC.values():
    tables.declare(routes, "/reports", _report, PUBLIC, _if_published)
