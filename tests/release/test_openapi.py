import pytest

from flexramp.settings import SERVICES
from flexramp_cli.descriptions import text_of
from tests.support.descriptions import ROOT, operations


@pytest.mark.parametrize("service", SERVICES)
def test_the_file_is_not_stale(service):
    is_current = (ROOT / f"openapi/{service}.json").read_text() == text_of(service)
    assert is_current, "Run `make openapi`."


def test_every_operation_says_what_it_does_and_every_body_has_an_example():
    for operation in operations():
        assert operation.details["summary"], operation
        if "requestBody" in operation.details and not operation.path.endswith("/archive"):
            assert operation.request("any").keys() & {"json", "content"}, operation


def test_the_examples_of_the_stateless_routes_work(api):
    stateless = [o for o in operations() if o.method == "POST" and "{" not in o.path]
    assert len(stateless) > 10
    for operation in stateless:
        schemas = {name: parameter["schema"] for name, parameter in operation.query.items()}
        query = {name: s["examples"][0] for name, s in schemas.items() if "examples" in s}
        reply = api.request(**operation.request(None) | {"params": query})
        # A history long enough to score would make a poor example.
        is_short = operation.path.endswith("/backtest") and "window_days" in reply.text
        assert reply.is_success or is_short, (str(operation), reply.text)
