"""Every route, with no key, a revoked key and each role."""

import socket

import httpx
import pytest

from flexramp import keys
from flexramp.settings import SERVICES
from flexramp_cli.running import routes_of
from tests.support.descriptions import operations

ROLES = ("operator", "service", "participant")
CLOSED = tuple(
    f"/{name}/v1" for name in ("requirements", "market", "settlement", "simulation", "cmri")
)
OPERATIONS = operations()


def refusals(client):
    """Each operation's 401 or 403, or None. The study does not exist, so nothing is written."""
    found = {}
    for operation in OPERATIONS:
        request = operation.request("no-such-study")
        status = client.request(request["method"], request["url"], content=b"{").status_code
        assert status < 500, operation
        found[str(operation)] = status if status in (401, 403) else None
    return found


def test_every_route_declares_who_may_call_it():
    for operation in OPERATIONS:
        assert operation.roles == ["public"] or set(ROLES) >= set(operation.roles) != set()
        if operation.path.startswith(CLOSED):
            assert "public" not in operation.roles, operation
        if operation.roles == ["public"]:
            assert operation.method == "GET", operation


def test_a_route_that_is_not_described_only_serves_the_consoles_pages():
    served = [route for name in SERVICES for group in routes_of(name) for route in group.declared]
    described = {(operation.method, operation.path) for operation in OPERATIONS}
    for route in served:
        if (route.method, route.path.replace(":path}", "}")) not in described:
            assert route.method == "GET"
            assert route.path == "/" or route.path.startswith("/console"), route.path


@pytest.mark.parametrize("key", ["none", "revoked", "made up"])
def test_without_a_valid_key_only_public_routes_answer(api, key):
    with api.anonymous() if key == "none" else api.with_role("operator") as client:
        if key == "revoked":
            with api.server.runtime.engine.begin() as db:
                keys.revoke(db, keys.id_of(client.key))
        if key == "made up":
            client.headers["Authorization"] += "0"
        expected = {str(o): None if o.roles == ["public"] else 401 for o in OPERATIONS}
        assert refusals(client) == expected


@pytest.mark.parametrize("role", ROLES)
def test_a_role_is_let_in_where_it_is_declared_and_nowhere_else(api, role):
    with api.with_role(role, "SC-EAST" if role == "participant" else None) as client:
        expected = {str(o): None if {role, "public"} & set(o.roles) else 403 for o in OPERATIONS}
        assert refusals(client) == expected


@pytest.mark.parametrize("prefix", CLOSED)
@pytest.mark.parametrize("rest", ["", "/clear", "/no/such/route"])
def test_the_401_comes_before_the_body(server, prefix, rest):
    url = httpx.URL(server.url)
    with socket.create_connection((url.host, url.port), timeout=30) as connection:
        head = f"POST {prefix}{rest} HTTP/1.1\r\nHost: here\r\nContent-Length: 1000000\r\n\r\n"
        connection.sendall(head.encode())
        assert connection.recv(12) == b"HTTP/1.1 401"


def test_an_unpublished_study_looks_like_none_to_the_public(api, study):
    api.ok("PUT", f"/simulation/v1/studies/{study}", json={"published": False})
    with api.anonymous() as client:
        for operation in OPERATIONS:
            if operation.roles == ["public"] and "{study}" in operation.path:
                hidden, absent = (client.request(**operation.request(s)) for s in (study, "none"))
                assert hidden.status_code == absent.status_code != 200, operation
