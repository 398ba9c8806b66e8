"""The embedded database, as commands meet it."""

import json
import os
import signal
import stat
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from flexramp.database.keeper import packaged_programs
from flexramp.database.programs import choose
from tests.support.processes import need, postmaster, processes_in, serve, status_of, until

SETTING = "FLEXRAMP_POSTGRES_PROGRAMS"


def operator(process, home):
    key = (home / "operator.key").read_text().strip()
    headers = {"Authorization": f"Bearer {key}"}
    return httpx.Client(base_url=process.url, headers=headers, trust_env=False, timeout=60)


def test_commands_started_at_once_share_one_database(cli, tmp_path):
    home = tmp_path / "a folder"
    env = {"FLEXRAMP_HOME": home}
    with ThreadPoolExecutor(3) as pool:
        made = list(pool.map(lambda p: cli("keys", "create", "--participant", p, env=env), "ABC"))
    assert [done.returncode for done in made] == [0, 0, 0], [done.stderr for done in made]
    listed = json.loads(cli("keys", "list", "--json", env=env).stdout)
    assert sorted(key["participant"] or "" for key in listed) == ["", "A", "B", "C"]
    assert stat.S_IMODE((home / "operator.key").stat().st_mode) == 0o600
    assert stat.S_IMODE(home.stat().st_mode) == 0o700
    assert processes_in(home) == []


def made_by(home):
    return (home / "postgres/data/PG_VERSION").read_text().strip()


def test_the_machines_own_postgres_comes_first_and_each_database_keeps_its_own(cli, tmp_path):
    debian = sorted(Path("/usr/lib/postgresql").glob("[0-9][0-9]/bin"))
    initdb = Path(need(debian[-1] / "initdb" if debian else "initdb"))
    path = {"PATH": f"{initdb.parent}:{os.environ['PATH']}"}
    own, packaged = tmp_path / "own", tmp_path / "packaged"
    for home, programs in ((own, ""), (packaged, packaged_programs())):
        env = path | {"FLEXRAMP_HOME": home}
        made = cli("keys", "create", "--participant", "A", env=env | {SETTING: programs})
        assert made.returncode == 0, made.stderr
        assert '"A"' in cli("keys", "list", "--json", env=env).stdout
    said = subprocess.run([initdb, "--version"], capture_output=True, text=True).stdout
    assert f"(PostgreSQL) {made_by(own)}." in said
    assert made_by(packaged) == "18"


def test_a_machine_with_only_an_old_postgres_gets_the_packaged_one(tmp_path, monkeypatch):
    for name in ("initdb", "postgres"):
        (tmp_path / name).write_text("#!/bin/sh\necho 'postgres (PostgreSQL) 14.9'\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("sys.prefix", str(tmp_path))
    monkeypatch.setattr("flexramp.database.programs._DEBIAN", tmp_path)
    monkeypatch.setattr("flexramp.database.programs.is_within_reach", lambda folder: True)
    assert choose(tmp_path / "data", None) == packaged_programs()


@pytest.mark.parametrize(
    ("given", "message"),
    [(False, "Cannot find Postgres 9, which made"), (True, "does not hold initdb and postgres")],
)
def test_data_whose_postgres_is_missing_is_refused_and_left_alone(cli, tmp_path, given, message):
    data = tmp_path / "postgres/data"
    data.mkdir(parents=True)
    (data / "PG_VERSION").write_text("9\n")
    done = cli("keys", "list", env={"FLEXRAMP_HOME": tmp_path, SETTING: tmp_path if given else ""})
    assert (done.returncode, message in " ".join(done.stderr.split())) == (2, True), done.stderr
    assert [file.name for file in data.iterdir()] == ["PG_VERSION"]


def test_a_lost_database_gives_503_and_recovers_and_a_kill_leaves_no_process(tmp_path):
    home = tmp_path / "home"
    with serve(tmp_path) as process, operator(process.wait_until_ready(), home) as api:
        assert api.put("/simulation/v1/studies/kept").status_code == 200
        os.kill(postmaster(home), signal.SIGQUIT)

        def refused():
            reply = api.get("/simulation/v1/studies/kept")
            return reply if reply.status_code != 200 else None

        reply = until(refused)
        assert (reply.status_code, reply.headers["Retry-After"]) == (503, "1")
        assert "database" in reply.json()["detail"]
        assert status_of(f"{process.url}/livez") == 200
        process.wait_until_ready()
        assert api.get("/simulation/v1/studies/kept").status_code == 200
        process.stop(signal.SIGKILL)
        until(lambda: not processes_in(home))


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "home"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=160m,mode=700", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user cannot mount a small disk")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_full_disk_gives_503_and_recovers(tmp_path, small_disk):
    with serve(tmp_path) as process, operator(process.wait_until_ready(), small_disk) as api:
        ballast = small_disk / "ballast"
        with ballast.open("wb") as file:
            room = os.statvfs(small_disk)
            os.posix_fallocate(file.fileno(), 0, room.f_bavail * room.f_frsize)
        acknowledged = ["live"]
        for n in range(500):
            details = {"description": os.urandom(400).hex()}
            reply = api.put(f"/simulation/v1/studies/s{n}", json=details)
            if not reply.is_success:
                break
            acknowledged.append(f"s{n}")
        assert reply.status_code == 503
        assert "disk is full" in reply.json()["detail"]
        ballast.unlink()
        until(lambda: api.put("/simulation/v1/studies/after").is_success)
        listed = {study["id"] for study in api.get("/simulation/v1/studies").json()["items"]}
        assert listed == {*acknowledged, "after"}
