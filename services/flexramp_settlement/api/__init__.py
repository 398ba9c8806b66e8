"""The settlement service's routes."""

from flexramp.web import Routes
from flexramp_settlement.api import analysis, inputs, stateless, statements

routes = Routes("/settlement/v1").include(
    stateless.routes, inputs.routes, statements.routes, analysis.routes
)
