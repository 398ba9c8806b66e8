"""The publication service's routes. All of them only read."""

from flexramp.web import Routes
from flexramp_publication.api import cmri, console, oasis, reports
from flexramp_publication.console import pages

routes = Routes().include(oasis.routes, reports.routes, cmri.routes, pages.routes, console.routes)
