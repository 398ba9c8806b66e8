"""The market service's routes."""

from flexramp.web import Routes
from flexramp_market.api import audits, clearing, explanations, inputs, master, results, runs, views

_of_study = Routes("/studies/{study}").include(
    master.routes,
    inputs.routes,
    views.routes,
    runs.routes,
    results.routes,
    audits.routes,
    explanations.routes,
)
routes = Routes("/market/v1").include(
    clearing.routes, audits.stateless, explanations.stateless, _of_study
)
