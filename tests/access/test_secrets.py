"""Keys and passwords stay secret."""

import json
import signal

import httpx
from sqlalchemy import select

from flexramp.tables.core import keys
from tests.support.processes import serve


def test_a_key_is_stored_hashed(api):
    with api.server.runtime.engine.connect() as db:
        rows = db.execute(select(keys)).all()
    assert rows
    assert api.key.rpartition("_")[2] not in repr(rows)


def test_a_key_is_in_no_log_or_error_even_when_it_is_sent_in_the_wrong_place(
    tmp_path, new_database
):
    with serve(tmp_path, "simulation", FLEXRAMP_DATABASE_URL=new_database()) as process:
        process.wait_until_ready()
        key = (tmp_path / "home/operator.key").read_text().strip()
        with httpx.Client(base_url=process.url, trust_env=False) as client:
            assert client.get("/simulation/v1/studies", params={"key": key}).status_code == 401
            client.headers["Authorization"] = f"Bearer {key}"
            replies = [
                client.get(f"/simulation/v1/studies/{key}"),
                client.get("/simulation/v1/studies", params={key: key}),
                client.put("/simulation/v1/studies/a", json={"published": key}),
                client.get("/no-such-page", headers={"X-Request-Id": key}),
            ]
        assert process.stop(signal.SIGTERM) == 0
    secret = key.rpartition("_")[2][:24]
    assert all(reply.is_client_error for reply in replies)
    assert not [reply for reply in replies if secret in reply.text + str(reply.headers)]
    log = process.log.read_text()
    assert secret not in log
    entries = [json.loads(line) for line in log.splitlines() if line.startswith("{")]
    assert [entry["status"] for entry in entries[1:]] == [reply.status_code for reply in replies]


def test_the_password_of_the_database_is_in_no_error(cli):
    url = "postgresql://someone:very-secret@127.0.0.1:1/nothing"
    done = cli("migrate", env={"FLEXRAMP_DATABASE_URL": url})
    assert done.returncode == 2
    assert "out of reach" in done.stderr
    assert "very-secret" not in done.stderr
