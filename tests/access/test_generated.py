"""schemathesis finds no 500, and no reply outside its schema, in any service."""

import os
from contextlib import suppress

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.errors import Unsatisfiable
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from flexramp.settings import SERVICES
from tests.support.descriptions import VALUES, load, operations

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "3"))
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]


@pytest.fixture
def copy(api, study, small_study):
    """A played study that generated requests may spoil."""
    archive = api.get(f"/simulation/v1/studies/{small_study}/archive").content
    api.ok("PUT", f"/simulation/v1/studies/{study}/archive", content=archive)
    yield study
    api.delete(f"/simulation/v1/studies/{study}")


def probe(api, described, operation, study):
    """A request that finds stored data, and then generated ones, valid and not."""
    request = operation.request(study, node="A", participant="SC-WEST")
    case = described.Case(path_parameters={"study": study, **VALUES})
    case.validate_response(api.request(**request), checks=CHECKS)
    for mode in schemathesis.GenerationMode:

        @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=HealthCheck)
        @given(described.as_strategy(generation_mode=mode))
        def generated(case):
            if "study" in (case.path_parameters or {}):
                case.path_parameters["study"] = study
            if isinstance(case.query, dict):
                case.query.pop("wait", None)
            headers = {"Authorization": f"Bearer {api.key}"}
            case.call_and_validate(base_url=api.server.url, headers=headers, checks=CHECKS)

        # A route with no parameter has no invalid request.
        with suppress(Unsatisfiable):
            generated()


@pytest.mark.parametrize("service", SERVICES)
def test_generated_requests(api, copy, service):
    schema = schemathesis.openapi.from_dict(load()[service])
    own = [operation for operation in operations() if operation.service == service]
    for operation in sorted(own, key=lambda o: ("GET", "POST", "PUT", "DELETE").index(o.method)):
        probe(api, schema[operation.path][operation.method], operation, copy)
