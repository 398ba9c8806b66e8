"""The publication service's routes. All of them only read."""

from flexramp.web import Routes
from flexramp_publication.api import cmri, oasis, reports
from flexramp_publication.console import data, pages

routes = Routes().include(oasis.routes, reports.routes, cmri.routes, pages.routes, data.routes)
