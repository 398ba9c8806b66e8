"""The simulation service's routes."""

from flexramp.web import Routes
from flexramp_simulation.api import clocks, comparisons, studies

routes = Routes("/simulation/v1").include(studies.routes, clocks.routes, comparisons.routes)
