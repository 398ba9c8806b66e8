"""Records what this release promises: `python -m tests.release.promises`."""

import gzip
import json
import tempfile
from importlib.metadata import version
from pathlib import Path

from flexramp_cli.running import local_services
from tests.release.surface import surface
from tests.support import descriptions, small_study
from tests.support.api import Api

PROMISED = Path(__file__).parent / "promised"
STUDY = "released"


def read(file):
    return json.loads(gzip.decompress(file.read_bytes()))


def _write(file, document):
    file.write_bytes(gzip.compress(json.dumps(document).encode(), mtime=0))


def _replies(api):
    """What each route that reads stored data says of the study."""
    found = []
    for operation in descriptions.operations():
        computed = operation.path.endswith(("/audit", "/audits", "/explanation", "/outcome"))
        if operation.method == "GET" and "{study}" in operation.path and not computed:
            request = operation.request(STUDY, participant="SC-WEST", limit=200)
            reply = api.request(**request)
            if reply.is_success and reply.headers["content-type"] == "application/json":
                found.append({"request": request, "reply": reply.json()})
    return found


def record(folder):
    folder.mkdir(parents=True)
    _write(folder / "openapi.json.gz", descriptions.load())
    lines = (f" {json.dumps(name)}: {json.dumps(entry)}" for name, entry in surface().items())
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    with (
        tempfile.TemporaryDirectory() as home,
        local_services(home=home) as services,
        Api(services, services.key) as api,
    ):
        small_study.play(services.url, services.key, STUDY)
        archive = api.get(f"/simulation/v1/studies/{STUDY}/archive").raise_for_status()
        (folder / "study.zip").write_bytes(archive.content)
        _write(folder / "replies.json.gz", _replies(api))


if __name__ == "__main__":
    record(PROMISED / version("flexramp"))
