"""Backups and exported studies come back whole, or not at all."""

import io
import json
import zipfile

import pytest
from sqlalchemy import func, select

from flexramp import Client, keys
from flexramp.database import archive, schema
from flexramp.database.connection import connect
from flexramp.errors import FlexrampError
from flexramp.tables import core
from tests.support.results import assert_same, results

STUDIES = "/simulation/v1/studies"


@pytest.fixture(scope="module")
def exported(api, small_study):
    return api.get(f"{STUDIES}/{small_study}/archive").content


def contents(engine):
    """Every row of every study's tables, read without the archive's code."""
    tables = [table for table in schema.models().sorted_tables if table.info.get("of_study")]
    with engine.connect() as db:
        return {t.name: sorted(map(repr, db.execute(select(t)))) for t in (core.studies, *tables)}


def rewritten(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        members = {name: source.read(name) for name in source.namelist()}
    change(members)
    with zipfile.ZipFile(result := io.BytesIO(), "w") as target:
        for name, data in members.items():
            target.writestr(name, data)
    return result.getvalue()


def in_manifest(**fields):
    def change(members):
        members["manifest.json"] = json.dumps(json.loads(members["manifest.json"]) | fields)

    return change


def test_a_study_is_imported_under_another_id_and_deleted(api, server, small_study, exported):
    api.ok("PUT", f"{STUDIES}/twin/archive", content=exported)
    with Client(server.url, server.key, study=small_study) as client:
        assert_same(results(client.for_study("twin")), results(client))
    assert api.put(f"{STUDIES}/twin/archive", content=exported).status_code == 409
    api.ok("DELETE", f"{STUDIES}/twin")
    with server.runtime.engine.connect() as db:
        for table in schema.models().sorted_tables:
            if table.info.get("of_study"):
                assert not db.scalar(select(func.count()).where(table.c.study == "twin")), table


def test_a_backup_restores_every_row_and_key(
    cli, new_database, engine, database_url, exported, tmp_path
):
    with engine.begin() as db:
        archive.import_study(db, io.BytesIO(exported), "the export")
        key = keys.create(db, "participant", "SC-EAST")
    file, other = tmp_path / "all of it.zip", {"FLEXRAMP_DATABASE_URL": new_database()}
    assert cli("backup", file, env={"FLEXRAMP_DATABASE_URL": database_url}).returncode == 0
    done = cli("restore", file, env=other)
    assert done.returncode == 0, done.stderr
    restored = connect(other["FLEXRAMP_DATABASE_URL"])
    assert contents(restored) == contents(engine)
    assert sum(map(len, contents(engine).values())) > 200
    with restored.begin() as db:
        assert keys.caller_of(db, key).participant == "SC-EAST"
        keys.revoke(db, keys.id_of(key))

    refusal = cli("restore", file, env=other)
    assert (refusal.returncode, "--replace" in refusal.stderr) == (2, True)
    with restored.begin() as db, file.open("rb") as content:
        archive.restore(db, content, "the backup", replace=True)
        assert keys.caller_of(db, key) is None
    assert contents(restored) == contents(engine)
    restored.dispose()


def without_a_row(members):
    name = max(members, key=lambda name: members[name].count(b"\n") * name.endswith(".copy"))
    members[name] = members[name].partition(b"\n")[2]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: content[: len(content) // 2], "is damaged"),
        (lambda content: b"not a zip", "is damaged"),
        (lambda content: rewritten(content, without_a_row), "is damaged"),
        (lambda content: rewritten(content, lambda m: m.pop("studies.copy")), "is damaged"),
        (lambda content: rewritten(content, in_manifest(revision="9999")), "newer"),
        (lambda content: rewritten(content, in_manifest(study="other")), "does not hold"),
        (lambda content: rewritten(content, in_manifest(study=None)), "whole backup"),
    ],
)
def test_a_bad_archive_is_refused_and_stores_nothing(api, exported, damage, message):
    reply = api.put(f"{STUDIES}/damaged/archive", content=damage(exported))
    assert reply.is_client_error
    assert message in reply.json()["detail"]
    assert api.get(f"{STUDIES}/damaged").status_code == 404


def test_a_failed_restore_leaves_what_was_stored(engine, exported):
    with engine.begin() as db:
        archive.import_study(db, io.BytesIO(exported), "the export")
    before, backup = contents(engine), io.BytesIO()
    archive.write(engine, backup)
    damaged = io.BytesIO(rewritten(backup.getvalue(), without_a_row))
    with pytest.raises(FlexrampError, match="damaged"), engine.begin() as db:
        archive.restore(db, damaged, "the backup", replace=True)
    assert contents(engine) == before
