"""Each limit refuses quickly, in a server whose memory is capped."""

import gzip
import io
import json
import resource
import socket
import zipfile
import zlib
from pathlib import Path

import httpx
import pytest

from tests.support.processes import serve
from tests.support.small_study import simulation

MEMORY_CAP = 1200 * 2**20
HUGE = 2 * 2**30
CASE = json.loads((Path(__file__).parents[1] / "cases/clearing/stranded-up.json").read_text())
STUDY = "studies/live"


@pytest.fixture(scope="module")
def capped(tmp_path_factory, new_database):
    folder = tmp_path_factory.mktemp("capped")
    with serve(folder, FLEXRAMP_DATABASE_URL=new_database(), MALLOC_ARENA_MAX=2) as process:
        resource.prlimit(process.popen.pid, resource.RLIMIT_DATA, (2 * MEMORY_CAP,) * 2)
        process.wait_until_ready()
        headers = {"Authorization": f"Bearer {(folder / 'home/operator.key').read_text().strip()}"}
        with httpx.Client(base_url=process.url, headers=headers, timeout=60, trust_env=False) as c:
            master = {name: CASE[name] for name in ("baas", "nodes", "branches")}
            master["resources"] = [{"id": "G", "node": CASE["nodes"][0]["id"], "max_mw": 1}]
            reply = c.put(f"/market/v1/{STUDY}/master-file", json=master)
            assert reply.is_success, reply.text
            yield c
            assert c.get("/healthz").is_success
        status = Path(f"/proc/{process.popen.pid}/status").read_text()
        assert int(status.partition("VmHWM:")[2].split()[0]) * 1024 < MEMORY_CAP


def refused(reply, setting):
    assert reply.status_code == 413, reply.text[:500]
    assert f"FLEXRAMP_{setting}" in reply.json()["detail"]


def zip_of_spaces(name):
    """A zip whose one member is far above the limit."""
    content, block = io.BytesIO(), b" " * 2**24
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
        with archive.open(name, "w") as member:
            for _ in range(18):
                member.write(block)
    return content.getvalue()


def test_a_body_that_announces_too_much_is_refused_unread(capped):
    url = capped.base_url
    with socket.create_connection((url.host, url.port), timeout=30) as connection:
        connection.sendall(
            f"POST /market/v1/clear HTTP/1.1\r\nHost: here\r\nContent-Length: {HUGE}\r\n"
            f"Authorization: {capped.headers['Authorization']}\r\n\r\n".encode()
        )
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_a_url_that_is_too_long_gets_a_problem_document(capped):
    url = capped.base_url
    with socket.create_connection((url.host, url.port), timeout=30) as connection:
        connection.sendall(f"GET /reports?{'a' * 66_000} HTTP/1.1\r\nHost: here\r\n\r\n".encode())
        assert "64 KB" in json.loads(connection.recv(1000).partition(b"\r\n\r\n")[2])["detail"]


def test_a_body_without_end_is_cut_off(capped):
    refused(capped.post("/market/v1/clear", content=[b" " * 2**20] * 260), "MAX_REQUEST_BYTES")


@pytest.mark.parametrize("path", ["/market/v1/clear", "/settlement/v1/calculate"])
def test_a_compressed_body_counts_as_it_is_unpacked(capped, path):
    members = gzip.compress(b" " * 2**24, zlib.Z_BEST_SPEED) * (HUGE // 2**24)
    refused(capped.post(path, content=members), "MAX_REQUEST_BYTES")


def test_so_do_a_workbook_and_an_archive(capped):
    bomb = zip_of_spaces("xl/worksheets/sheet1.xml")
    refused(capped.post(f"/market/v1/{STUDY}/bids", content=bomb), "MAX_REQUEST_BYTES")
    refused(capped.put("/simulation/v1/studies/new/archive", content=bomb), "MAX_REQUEST_BYTES")


@pytest.mark.parametrize("depth", [33, 1_000_000])
def test_json_depth(capped, depth):
    refused(capped.post("/market/v1/clear", content="[" * depth + "]" * depth), "MAX_JSON_DEPTH")


def nodes(count):
    return [{"id": f"N{n}", "baa": CASE["baas"][0]["id"]} for n in range(count)]


def resources(count):
    return [CASE["resources"][0] | {"id": f"R{n}"} for n in range(count)]


@pytest.mark.parametrize(
    ("change", "setting"),
    [
        (lambda: {"nodes": nodes(100_001)}, "MAX_NODES"),
        (lambda: {"resources": resources(20_001)}, "MAX_RESOURCES"),
        (lambda: {"intervals": 301}, "MAX_INTERVALS"),
        (lambda: {"intervals": 10**12}, "MAX_INTERVALS"),
        (lambda: {"intervals": 300, "nodes": CASE["nodes"] + nodes(90_000)}, "MAX_PROBLEM_SIZE"),
    ],
)
def test_the_size_of_a_case(capped, change, setting):
    refused(capped.post("/market/v1/clear", json=CASE | change()), setting)


def test_a_small_request_that_would_expand_is_refused(capped):
    body = {name: v.model_dump(mode="json", by_alias=True) for name, v in simulation().items()}
    body["plan"]["end"] = "2099-01-01T00:00:00Z"
    assert capped.put("/simulation/v1/studies/long/simulation", json=body).is_client_error
    query = {"market": "RTD", "start": "2021-06-20T23:00:00Z", "intervals": 10**9}
    assert capped.get(f"/market/v1/{STUDY}/totals", params=query).is_client_error
    assert capped.get("/reports/lmps", params={"limit": 10**12}).is_client_error
    years = (
        "timestamp,demand_forecast,demand_actual\n1971-01-01T00:00Z,1,1\n1971-01-01T00:05Z,1,1\n"
    )
    reply = capped.post("/requirements/v1/backtest", content=years + "2199-01-01T00:00Z,1,1\n")
    assert reply.is_client_error


def test_a_limit_is_a_setting_and_holds_on_the_command_line(cli, tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(CASE))
    done = cli("clear", tmp_path / "case.json", env={"FLEXRAMP_MAX_NODES": 1})
    assert done.returncode == 2
    assert "FLEXRAMP_MAX_NODES" in done.stderr
