"""The market service's routes."""

from flexramp.web import Routes
from flexramp_market.api import audits, clearing, inputs, master, results, runs, views

_of_study = Routes("/studies/{study}").include(
    master.routes, inputs.routes, views.routes, runs.routes, results.routes, audits.routes
)
routes = Routes("/market/v1").include(clearing.routes, audits.stateless, _of_study)
