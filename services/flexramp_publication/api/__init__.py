"""The publication service's routes. All of them only read."""

from flexramp.web import Routes
from flexramp_publication.api import cmri, oasis, reports

routes = Routes().include(oasis.routes, reports.routes, cmri.routes)
